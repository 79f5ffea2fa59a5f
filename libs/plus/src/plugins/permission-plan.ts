import { type DialectName, ParameterError, sqlScanner as sql } from '@nestbatis/core';
import { filterRows, guardConflicts, renameCtes } from './row-filter';

/** Which predicate a value belongs to, and its place among that predicate's values. */
export type PermissionSlot = readonly [predicate: number, value: number];

/** The references that get a predicate: all that are read or changed. A plain insert has no rows to restrict. */
export function restrictedTables(scanned: sql.ScannedSql, names: ReadonlySet<string>): sql.TableReference[] {
  const upserted = new Set(
    scanned.writes.flatMap((write) => (write.kind === 'insert' && (write.upsert || write.replace) ? write.target : [])),
  );
  return scanned.tables.filter((table) => names.has(table.name) && (table.filter || upserted.has(table)));
}

function partsOf(predicate: string, index: number, dialect: DialectName): sql.Part<PermissionSlot>[] {
  // Scanning proves that it is one whole condition, which cannot close the bracket put around it.
  const { root, tokens, sql: text } = sql.scan(`select 1 where ${predicate}`, dialect);
  const block = root.kind === 'query' ? root.terms[0] : undefined;
  const condition = block?.kind === 'select' ? block.where.expression : undefined;
  if (condition?.to !== tokens.length) throw new ParameterError('a data permission must be one condition.');
  const parts: sql.Part<PermissionSlot>[] = ['('];
  let at = condition.start;
  tokens
    .filter((token) => token.type === 'mark')
    .forEach((mark, place) => {
      parts.push(text.slice(at, mark.start), { slot: [index, place] });
      at = mark.end;
    });
  return [...parts, text.slice(at, condition.end), ')'];
}

/** `predicates` has a text, or null for no restriction, for each of the `restrictedTables`. */
export function planPermissions(
  scanned: sql.ScannedSql,
  names: ReadonlySet<string>,
  predicates: readonly (string | null)[],
): sql.Template<PermissionSlot> {
  const parts = new Map<sql.TableReference, sql.Part<PermissionSlot>[]>();
  restrictedTables(scanned, names).forEach((table, index) => {
    const predicate = predicates[index];
    if (typeof predicate === 'string') parts.set(table, partsOf(predicate, index, scanned.dialect));
  });
  const guards = scanned.writes.flatMap((write) => {
    const predicate = write.kind === 'insert' && parts.get(write.target);
    return predicate ? guardConflicts(write, predicate) : [];
  });
  const filters = filterRows(scanned, (table) => parts.get(table));
  return sql.splice(scanned, [...filters, ...guards, ...renameCtes(scanned, (name) => names.has(name))]);
}
