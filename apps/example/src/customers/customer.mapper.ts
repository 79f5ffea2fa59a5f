import { BaseMapper, CacheNamespace, Mapper } from 'nestbatis';
import { Customer } from './customer.entity';

@Mapper(Customer)
@CacheNamespace({ flushInterval: 60_000 })
export class CustomerMapper extends BaseMapper<Customer> {}
