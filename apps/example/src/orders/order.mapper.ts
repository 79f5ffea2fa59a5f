import { BaseMapper, Mapper, type Page, type PageResult, SelectOne, SelectPage } from 'nestbatis';
import { Order, OrderItem } from './order.entity';

@Mapper(Order)
export class OrderMapper extends BaseMapper<Order> {
  @SelectOne()
  findDetailed!: (id: number) => Promise<Order | null>;

  /** The size and the total count orders, although each is several rows. */
  @SelectPage()
  history!: (page: Page) => Promise<PageResult<Order>>;
}

@Mapper(OrderItem)
export class OrderItemMapper extends BaseMapper<OrderItem> {}
