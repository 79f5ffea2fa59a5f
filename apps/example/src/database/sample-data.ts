import { Injectable } from '@nestjs/common';
import { InjectMapper, type Patch, RequestSession, Transactional } from 'nestbatis';
import { CustomerMapper } from '../customers/customer.mapper';
import type { Product } from '../products/product.entity';
import { ProductMapper } from '../products/product.mapper';
import { type ShopRequest, TENANT_HEADER } from './tenant';

const SHOPS: Record<string, () => Patch<Product>[]> = {
  1: () => [
    { sku: 'TEA-1', name: 'Green tea', price: '4.50', stock: 120, tags: ['tea', 'loose'] },
    { sku: 'TEA-2', name: 'Black tea', price: '3.90', stock: 80, tags: ['tea'] },
    { sku: 'POT-1', name: 'Cast iron teapot', price: '39.00', stock: 5, tags: ['ware'] },
    { sku: 'CUP-1', name: 'Porcelain cup', price: '7.25', stock: 0, tags: ['ware'] },
  ],
  2: () => [
    { sku: 'INK-1', name: 'Blue ink', price: '8.00', stock: 40, tags: [] },
    { sku: 'PEN-1', name: 'Fountain pen', price: '24.00', stock: 12, tags: [] },
  ],
};

@Injectable()
export class SampleData {
  constructor(
    private readonly requests: RequestSession<ShopRequest>,
    @InjectMapper(ProductMapper) private readonly products: ProductMapper,
    @InjectMapper(CustomerMapper) private readonly customers: CustomerMapper,
  ) {}

  /** Work outside a request gets its tenant by running as one. */
  async add(): Promise<void> {
    for (const [tenant, products] of Object.entries(SHOPS)) {
      await this.requests.run(() => this.stock(products()), { headers: { [TENANT_HEADER]: tenant } });
    }
  }

  @Transactional()
  private async stock(products: Patch<Product>[]): Promise<void> {
    if (await this.customers.exists()) return;
    await this.products.insertBatch(products);
    await this.customers.insert({ name: 'Sample customer', email: 'customer@example.com' });
  }
}
