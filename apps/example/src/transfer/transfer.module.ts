import { type DynamicModule, Module } from '@nestjs/common';
import { type DataSourceOptions, NestBatisModule } from 'nestbatis';
import { Timestamps } from '../database/timestamps';
import { TransferJob } from './transfer.job';
import { UserMapper } from './user.mapper';

@Module({ imports: [NestBatisModule.forFeature([UserMapper])], providers: [TransferJob] })
export class TransferModule {
  static between(legacy: DataSourceOptions, main: DataSourceOptions): DynamicModule {
    const nestbatis = NestBatisModule.forRoot({ dataSources: { main, legacy }, fillHandlers: [Timestamps] });
    return { module: TransferModule, imports: [nestbatis] };
  }
}
