import { sqlScanner as sql } from '@nestbatis/core';
import { asOneSelect, expressionOf, keepsRows, labelOf, scanSelect, type Select, tailOf } from './select-shape';

/** A sort that the caller asked for: a column of the result, or an expression from the mapper. */
export interface SortColumn {
  readonly text: string;
  readonly isExpression: boolean;
  readonly descending: boolean;
}

/** The entity's table and key columns, by which a select of that table alone gets a stable order. */
export type EntityKey = readonly [table: string, ...columns: string[]];

function orderItem(select: Select, { text, isExpression, descending }: SortColumn): sql.Part<never>[] {
  const item = select.items.find((candidate) => labelOf(candidate) === text.toLowerCase());
  // An alias stands in for its expression, which may have marks.
  const column = item?.alias?.text ?? expressionOf(select, text) ?? sql.quoteName(text, select.scanned.dialect);
  return [isExpression ? text : column, descending ? ' desc' : ''];
}

function tieBreak(select: Select, sort: readonly SortColumn[], key: EntityKey | undefined): SortColumn[] {
  const { block, query } = select;
  if (!key || !block || query.orderBy || !keepsRows(select, block)) return [];
  const [table, ...columns] = key;
  const { names, tables } = block.sources;
  if (names.length !== 1 || tables[0]?.name !== table) return [];
  const descending = sort.at(-1)?.descending ?? false;
  return columns
    .filter((column) => !sort.some(({ text }) => text === column))
    .map((text) => ({ text, isExpression: false, descending }));
}

/** The select with a sort put before its own. Its marks stay as they are. */
export function sorted(original: Select, sort: readonly SortColumn[], key: EntityKey | undefined): Select {
  let select = sort.length > 0 ? asOneSelect(original) : original;
  const rescan = (edits: sql.Edit<never>[]): Select =>
    scanSelect(sql.splice(select.scanned, edits).sql, select.scanned.dialect);
  const { block, query } = select;
  // A limit or `distinct on` picks its rows by the statement's own order, so the new one goes outside.
  if (sort.length > 0 && (!block || query.limited || block.distinct === 'on')) {
    select = rescan([sql.insertAt(query.body.start, 'select * from ('), sql.insertAt(query.span.end, ') nb_rows')]);
  }
  const items = [...sort, ...tieBreak(select, sort, key)].map((column) => orderItem(select, column));
  if (items.length === 0) return select;
  const list = sql.joinParts(items, ', ');
  const own = select.query.orderBy?.items[0];
  return rescan([
    own ? sql.insertAt(own.start, ...list, ', ') : sql.insertAt(tailOf(select.query), ' order by ', ...list),
  ]);
}
