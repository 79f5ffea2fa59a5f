import { Module } from '@nestjs/common';
import { NestBatisModule } from 'nestbatis';
import { CustomerMapper } from './customer.mapper';
import { CustomersController } from './customers.controller';

@Module({ imports: [NestBatisModule.forFeature([CustomerMapper])], controllers: [CustomersController] })
export class CustomersModule {}
