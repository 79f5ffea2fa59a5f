import { type Bag, type BoundSql, OptimisticLockError, ParameterError } from '@nestbatis/core';
import { SqlWriter } from '../table/sql-writer';
import type { Table } from '../table/table';
import type { TableColumn } from '../table/table-column';
import { assignmentSql } from '../wrappers/clauses';
import type { Assignment } from '../wrappers/wrapper-state';
import { updatable, updateCell } from './cells';
import type { Draft } from './draft';
import { fill } from './fill';
import type { WriteTarget } from './write-target';

/** Every update counts, also one without a version to check, or those that do check would miss it. */
export function versionStep({ version }: Table, qualifier = ''): string {
  return `coalesce(${qualifier}${version!.name}, 0) + 1`;
}

export function versionConflict({ info }: Table, ids: readonly unknown[]): OptimisticLockError {
  const show = (id: unknown): string =>
    typeof id === 'object'
      ? Object.values(id as Bag)
          .map(String)
          .join('/')
      : `${id as string}`;
  const which = ids.length ? ` ${ids.slice(0, 20).map(show).join(', ')}${ids.length > 20 ? ', …' : ''}` : '';
  return new OptimisticLockError(
    `${info.entity.name}${which} was changed or deleted since it was read. Read it again, and repeat the change.`,
    ids,
  );
}

/** A key as callers give it: its value, or an object for a composite one. */
export function idOf({ ids }: Table, object: Bag): unknown {
  return ids.length === 1
    ? object[ids[0]!.property]
    : Object.fromEntries(ids.map(({ property }) => [property, object[property]]));
}

export interface Update {
  /** The object with the new values, which also takes the fills and the new version. */
  readonly draft: Draft;
  /** Says which of its properties count. By default, all. */
  readonly only?: 'fills';
  /** These beat the object's properties. */
  readonly assignments?: readonly (Assignment | BoundSql)[];
  /** Writes the `where` clause, if there is one. */
  where(writer: SqlWriter): void;
  /** The ids that a conflict names. */
  readonly ids?: () => unknown[];
}

interface ExplicitAssignments {
  readonly parts: BoundSql[];
  readonly isFree: (column: TableColumn) => boolean;
}

function explicitAssignments(table: Table, assignments: Update['assignments']): ExplicitAssignments {
  if (!assignments?.length) return { parts: [], isFree: () => true };
  const explicit = new Map(assignments.map((item, at) => ['property' in item ? item.property : at, item]));
  const parts = [...explicit.values()].map((item) => ('type' in item ? assignmentSql(item, table) : item));
  // A column that SQL of the caller's own assigns must not be assigned again.
  const written = assignments.flatMap((item) =>
    'fragment' in item ? (item.fragment.text.toLowerCase().match(/\w+(?=["`]?\s*=)/g) ?? []) : [],
  );
  return { parts, isFree: ({ property, label }) => !explicit.has(property) && !written.includes(label.toLowerCase()) };
}

function assignmentsOf(table: Table, { only, assignments }: Update, object: Bag): BoundSql[] {
  const { parts, isFree } = explicitAssignments(table, assignments);
  for (const column of updatable(table)) {
    const filled = column.info.fill === 'update' || column.info.fill === 'insertUpdate';
    const cell = only && !(filled && object[column.property] !== undefined) ? undefined : updateCell(column, object);
    if (cell !== undefined && isFree(column)) parts.push({ sql: `${column.name} = ?`, values: [column.write(cell)] });
  }
  if (table.version && isFree(table.version))
    parts.push({ sql: `${table.version.name} = ${versionStep(table)}`, values: [] });
  if (parts.length) return parts;
  // An empty patch changes nothing, and still tells how many rows it met.
  const [column] = [...updatable(table), ...table.stored];
  if (!column) throw new ParameterError(`${table.info.entity.name} has no column to write.`);
  return [{ sql: `${column.name} = ${column.name}`, values: [] }];
}

/** One update statement: with the fills, and with the version checked if the object has one. */
export async function runUpdate(target: WriteTarget, update: Update): Promise<number> {
  const { table, context } = target;
  const { draft } = update;
  const filling = fill(context, 'update', [draft]);
  if (filling) await filling;
  const { version } = table;
  const expected = version && draft.target[version.property];
  const { count } = await target.write((parameter) => {
    // An interceptor may have replaced the object of an update by id.
    const object =
      parameter !== target.parameter && target.parameter === draft.target ? (parameter as Bag) : draft.target;
    const writer = new SqlWriter(`update ${table.name} set `);
    writer.list(assignmentsOf(table, update, object), ', ', (part) => writer.append(part));
    const unfiltered = writer.sql.length;
    update.where(writer);
    if (expected === undefined) return writer;
    writer.add(writer.sql.length > unfiltered ? ' and ' : ' where ');
    return expected === null
      ? writer.add(`${version!.name} is null`)
      : writer.add(`${version!.name} = ?`, version!.compare(expected));
  });
  if (expected === undefined) return count;
  if (count === 0) throw versionConflict(table, update.ids?.() ?? []);
  draft.advanceVersion(version!.property);
  return count;
}
