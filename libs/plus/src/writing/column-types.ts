import { type BoundSql, DatabaseError } from '@nestbatis/core';
import type { TableColumn } from '../table/table-column';
import type { Cells } from './cells';
import type { WriteTarget } from './write-target';

/** The server's types of a table's columns, by name. On PostgreSQL, only those that can go through `unnest`. */
export type ColumnTypes = ReadonlyMap<string, string>;

/** From this many rows on, knowing the types saves more than asking for them costs. */
const WORTH_ASKING_FROM = 100;

const POSTGRES_TYPES = `select attname as "Field", format_type(atttypid, -1) as "Type" from pg_attribute
  join pg_type t on t.oid = atttypid where attrelid = to_regclass(?) and attnum > 0 and typarray <> 0 and typdelim = ','
  and typcategory not in ('A', 'C') and (t.oid >= 16384 or typname ~ '^(bool|bytea|int[248]|float[48]|numeric|date|time(stamp)?(tz)?|interval|jsonb?|text|varchar|bpchar|uuid|inet|cidr)$')`;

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
 * mysql2 encodes a DOUBLE some twenty times as fast as an exact number, so a column whose type holds each of its cells
 * just as well that way gets those.
 */
export function takesDoubles(
  column: TableColumn,
  at: number,
  rows: readonly Cells[],
  types: ColumnTypes | undefined,
): boolean {
  const type = column.dialect === 'mysql' && !column.info.conversion.typeHandler ? types?.get(column.label) : undefined;
  if (type === undefined) return false;
  if (/^(?:tiny|small|medium|big)?int\b/.test(type)) return rows.every((cells) => Number.isSafeInteger(cells[at] ?? 0));
  return /^(?:double|float)\b/.test(type) && !column.info.id && rows.every((cells) => Number.isFinite(cells[at] ?? 0));
}
