import { type FactoryOptions, TenantInterceptor } from 'nestbatis';
import { beforeEach } from 'vitest';
import { type Kind, useDatabase } from '../support/databases';
import { through } from './any-sql';

const SCHEMA = [
  'create table users (id int primary key, tenant_id int, name varchar(20))',
  'create table orders (id int primary key, tenant_id int, user_id int, total int)',
  'create table notes (id {id}, tenant_id int, body varchar(20))',
  'create table plans (id int primary key, name varchar(20))',
  "insert into plans values (1, 'free'), (2, 'paid')",
];

/** Tenant 1 is current. Tenant 2's order 22 points at tenant 1's user Bob, and tenant 1's order 12 at tenant 2's Eve. */
export function useTenants(kind: Kind, options: () => Omit<FactoryOptions, 'interceptors'> = () => ({})) {
  const current: { tenant: any } = { tenant: 1 };
  const database = useDatabase(kind, SCHEMA, () => ({
    ...options(),
    interceptors: [new TenantInterceptor({ tenantId: () => current.tenant, ignoreTables: ['plans'] })],
  }));
  beforeEach(async () => {
    current.tenant = 1;
    for (const table of ['users', 'orders', 'notes']) await database.sql(`delete from ${table}`);
    await database.sql("insert into users values (1, 1, 'Ada'), (2, 1, 'Bob'), (3, 2, 'Eve')");
    await database.sql('insert into orders values (11, 1, 1, 10), (12, 1, 3, 20), (21, 2, 3, 30), (22, 2, 2, 40)');
  });
  const sql = through(database);
  const foreignRows = async () => [
    ...(await sql.stored('select * from users where tenant_id <> 1 or tenant_id is null order by id')),
    ...(await sql.stored('select * from orders where tenant_id <> 1 or tenant_id is null order by id')),
    ...(await sql.stored('select * from notes where tenant_id <> 1 or tenant_id is null order by id')),
  ];
  return { database, current, foreignRows, ...sql };
}

export const FOREIGN_ROWS = ['3,2,Eve', '21,2,3,30', '22,2,2,40'];
