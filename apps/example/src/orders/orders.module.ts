import { Module } from '@nestjs/common';
import { NestBatisModule } from 'nestbatis';
import { CustomerMapper } from '../customers/customer.mapper';
import { ProductMapper } from '../products/product.mapper';
import { OrderItemMapper, OrderMapper } from './order.mapper';
import { OrdersController } from './orders.controller';
import { OrdersService } from './orders.service';

@Module({
  imports: [NestBatisModule.forFeature([OrderMapper, OrderItemMapper, ProductMapper, CustomerMapper])],
  controllers: [OrdersController],
  providers: [OrdersService],
})
export class OrdersModule {}
