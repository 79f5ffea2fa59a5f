import { TableField } from 'nestbatis';

export abstract class Timestamped {
  @TableField({ fill: 'insert' }) createdAt!: Date;
  @TableField({ fill: 'insertUpdate' }) updatedAt!: Date;
}
