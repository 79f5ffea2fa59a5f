import { BaseMapper, Mapper, type Page, type PageResult, SelectPage, UpdateWrapper } from 'nestbatis';
import { Product } from './product.entity';

export interface ProductFilter {
  readonly text?: string;
  readonly maxPrice?: string;
  readonly inStock: boolean;
}

@Mapper(Product)
export class ProductMapper extends BaseMapper<Product> {
  @SelectPage()
  search!: (page: Page, filter: ProductFilter) => Promise<PageResult<Product>>;

  /** The check and the change are one statement, so concurrent orders cannot both take the last item. */
  async takeFromStock(id: number, quantity: number): Promise<boolean> {
    const wrapper = new UpdateWrapper<Product>().setDecrBy('stock', quantity).eq('id', id).ge('stock', quantity);
    return (await this.update(wrapper)) === 1;
  }
}
