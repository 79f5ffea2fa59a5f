import { type BoundSql, plainValue, SqlArray, sqlScanner as sql, UnsafeStatementError } from '@nestbatis/core';
import { filterRows, guardConflicts, renameCtes } from './row-filter';
import { type Claim, TENANT, type TenantSlot, TenantWrites } from './tenant-writes';

export type TenantId = string | number | bigint;

export interface TenantPlan {
  readonly column: string;
  /** False for a statement that touches only shared tables. */
  readonly needsTenant: boolean;
  readonly template: sql.Template<TenantSlot>;
  readonly claims: readonly Claim[];
}

/** Functions of PostgreSQL and its bundled extensions that read the table or run the query that a string names. */
const RUNS_TEXT =
  /^(?:(?:query|table|cursor|schema|database)_to_xml\w*|dblink\w*|crosstab\d?|connectby|ts_stat|ts_rewrite)$/;

function checkFunctions({ tokens }: sql.ScannedSql): void {
  const call = tokens.find(
    (token, at) => tokens[at + 1]?.key === '(' && sql.isName(token) && RUNS_TEXT.test(sql.lowerName(token)),
  );
  if (call) throw new UnsafeStatementError(`${call.text} reads tables that the statement does not show.`);
}

/** How to confine a statement to one tenant. */
export function planTenant(scanned: sql.ScannedSql, column: string, isShared: (table: string) => boolean): TenantPlan {
  checkFunctions(scanned);
  const predicateOf = (table: sql.TableReference): sql.Part<TenantSlot>[] | undefined =>
    isShared(table.name) ? undefined : [`${table.qualifier}.${sql.quoteName(column, scanned.dialect)} = `, TENANT];
  const writes = new TenantWrites(scanned, column, isShared);
  const guards = scanned.writes.flatMap((write) => {
    if (write.kind === 'update') writes.update(write);
    const predicate = write.kind === 'insert' && predicateOf(write.target);
    if (!predicate) return [];
    const guard = guardConflicts(write, predicate);
    writes.insert(write);
    return guard;
  });
  const edits = [...writes.inner, ...filterRows(scanned, predicateOf), ...writes.outer, ...guards];
  return {
    column,
    needsTenant: scanned.tables.some((table) => !isShared(table.name)),
    template: sql.splice(scanned, [...edits, ...renameCtes(scanned, (name) => !isShared(name))]),
    claims: writes.claims,
  };
}

function isTenant(value: unknown, tenant: string): boolean {
  return (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') && `${value}` === tenant;
}

function holds(claim: Claim, values: readonly unknown[], tenant: string): boolean {
  if (claim.kind === 'literal') return claim.text === tenant;
  const value = plainValue(values[claim.index]);
  if (claim.kind === 'value') return isTenant(value, tenant) || (claim.optional && (value ?? null) === null);
  const items: unknown = value instanceof SqlArray ? value.items : value;
  return Array.isArray(items) && items.every((item) => isTenant(plainValue(item), tenant));
}

export function applyTenant(plan: TenantPlan, given: readonly unknown[], tenantId: TenantId): BoundSql {
  // As text it fits a column of any type. As a number it would also match '7a' and '07' in a text column of MySQL.
  const tenant = String(tenantId);
  const values = [...given];
  for (const claim of plan.claims) {
    if (!holds(claim, given, tenant)) {
      throw new UnsafeStatementError(`the statement writes another tenant to ${plan.column}. Leave the column out.`);
    }
    // Without its type handler, which could turn the checked value into another.
    if (claim.kind === 'value') values[claim.index] = plainValue(given[claim.index]) ?? tenant;
  }
  return sql.bindTemplate(plan.template, values, () => tenant);
}
