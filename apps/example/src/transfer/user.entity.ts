import { DelimitedArrayTypeHandler, TableField, TableId, TableName } from 'nestbatis';

/** One entity for two schemas. A null column is one that the schema lacks. */
@TableName({ legacy: 'user_info', main: 'users' })
export class User {
  @TableId({ type: 'input', column: { legacy: 'user_no', main: 'id' } }) id!: number;
  @TableField({ column: { legacy: 'acct', main: 'nickname' } }) nickname!: string;
  @TableField({ column: { legacy: 'mail', main: 'email' } }) email!: string;
  @TableField({ column: { legacy: 'role_list', main: 'roles' }, typeHandler: DelimitedArrayTypeHandler })
  roles!: string[];
  @TableField({ column: { legacy: null }, fill: 'insert' }) createdAt?: Date;
  @TableField({ column: { legacy: null }, fill: 'insertUpdate' }) updatedAt?: Date;
}
