import { Delete, Insert, InterceptorIgnore, Mapper, ResultType, Select, TenantInterceptor, Update } from 'nestbatis';

/** The record of migrations. Those themselves are in the XML of this namespace. */
@Mapper()
@InterceptorIgnore(TenantInterceptor)
export class SchemaMapper {
  @Update('create table if not exists shop_migrations (name varchar(100) primary key)')
  createLog!: () => Promise<number>;

  @Select('select name from shop_migrations')
  @ResultType(String)
  applied!: () => Promise<string[]>;

  @Insert('insert into shop_migrations (name) values (#{name})')
  record!: (name: string) => Promise<number>;

  @Delete('delete from shop_migrations where name = #{name}')
  forget!: (name: string) => Promise<number>;
}
