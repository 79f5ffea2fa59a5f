import { JsonTypeHandler, TableField, TableId, TableLogic, TableName, Version } from 'nestbatis';
import { Timestamped } from '../database/timestamped.entity';

@TableName('products')
export class Product extends Timestamped {
  @TableId({ type: 'auto' }) id!: number;
  @TableField() sku!: string;
  @TableField() name!: string;
  /** A decimal, and so a string. */
  @TableField() price!: string;
  @TableField() stock!: number;
  @TableField({ typeHandler: JsonTypeHandler }) tags!: string[] | null;
  @Version() version!: number;

  // A deleted row holds its own id here, so that its SKU can be used again.
  @TableLogic({ deleted: 'id' })
  @TableField({ select: false })
  deleted?: number;
}
