import { TableField, TableId, TableName } from 'nestbatis';
import { Timestamped } from '../database/timestamped.entity';

@TableName('customers')
export class Customer extends Timestamped {
  @TableId({ type: 'auto' }) id!: number;
  @TableField() email!: string;
  @TableField() name!: string;
}
