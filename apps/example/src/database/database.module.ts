import { Module, type OnModuleInit } from '@nestjs/common';
import { NestBatisModule } from 'nestbatis';
import { CustomerMapper } from '../customers/customer.mapper';
import { ProductMapper } from '../products/product.mapper';
import { Migrator } from './migrator';
import { SampleData } from './sample-data';
import { SchemaMapper } from './schema.mapper';

@Module({
  imports: [NestBatisModule.forFeature([SchemaMapper, ProductMapper, CustomerMapper])],
  providers: [Migrator, SampleData],
})
export class DatabaseModule implements OnModuleInit {
  constructor(
    private readonly migrator: Migrator,
    private readonly sampleData: SampleData,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.migrator.migrate();
    await this.sampleData.add();
  }
}
