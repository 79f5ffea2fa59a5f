import { Module } from '@nestjs/common';
import { NestBatisModule } from 'nestbatis';
import { ProductMapper } from './product.mapper';
import { ProductsController } from './products.controller';

@Module({ imports: [NestBatisModule.forFeature([ProductMapper])], controllers: [ProductsController] })
export class ProductsModule {}
