import { type BoundSql, BoundValue, DatabaseError } from '@nestbatis/core';
import type { TableColumn } from '../table/table-column';
import type { Cells } from './cells';
import type { WriteTarget } from './write-target';

/** The server's types of a table's columns, by name. PostgreSQL's arrays are left out, since `unnest` would flatten them. */
export type ColumnTypes = ReadonlyMap<string, string>;

/** From this many rows on, knowing the types saves more than asking for them costs. */
const WORTH_ASKING_FROM = 100;

const POSTGRES_TYPES = `select attname as "Field", format_type(atttypid, -1) as "Type" from pg_attribute
  join pg_type t on t.oid = atttypid where attrelid = to_regclass(?) and attnum > 0 and typarray <> 0 and typcategory <> 'A' and typdelim = ','`;

/** They are asked for on each call, so that a changed table is never written with its old types. */
export async function columnTypes(
  { context, dataSource, table }: WriteTarget,
  rows: number,
): Promise<ColumnTypes | undefined> {
  if (rows < WORTH_ASKING_FROM) return undefined;
  const sql = (): BoundSql =>
    table.dialect === 'postgres'
      ? { sql: POSTGRES_TYPES, values: [table.name] }
      : { sql: `show columns from ${table.name}`, values: [] };
  const asking = context.select<{ Field: string; Type: unknown }>(undefined, {
    dataSource,
    sql,
    resultType: Map,
    fresh: true,
    unintercepted: true,
  });
  const found = await asking.catch((error: unknown) => (isMissingTable(error) ? [] : Promise.reject(error as Error)));
  return new Map(found.map(({ Field, Type }) => [Field, String(Type)]));
}

/** An interceptor may send the rows to a table of another name. */
function isMissingTable(error: unknown): boolean {
  return error instanceof DatabaseError && error.sqlState?.startsWith('42') === true;
}

/**
 * How to bind a column's cells. mysql2 encodes a DOUBLE some twenty times as fast as an exact number, so a column whose
 * type holds each of these numbers just as well gets those.
 */
export function binderOf(
  column: TableColumn,
  at: number,
  rows: readonly Cells[],
  types: ColumnTypes | undefined,
): (cell: unknown) => unknown {
  const type = column.dialect === 'mysql' && !column.info.conversion.typeHandler ? types?.get(column.label) : undefined;
  const fits = /^(?:tiny|small|medium|big)?int\b/.test(type ?? '')
    ? Number.isSafeInteger
    : /^(?:double|float)\b/.test(type ?? '') && !column.info.id && Number.isFinite;
  if (!fits || !rows.every((cells) => fits(cells[at] ?? 0))) return (cell) => column.write(cell);
  const options = { property: column.property, jdbcType: 'DOUBLE' };
  return (cell) => new BoundValue(cell, options);
}
