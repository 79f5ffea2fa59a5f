import { readBrackets, readCondition, readExpression, readExpressions, readRow, startsClause } from './expressions';
import { filterRestIn, NO_SOURCES, readSources } from './from-clause';
import type { Query, SelectBlock, Span, TableBlock, Term, ValuesBlock } from './model';
import { type Parser, readQuery } from './parser';
import type { Reader } from './reader';
import { readSourceName } from './table-reference';

const MYSQL_MODIFIERS = [
  ...['all', 'distinct', 'distinctrow', 'high_priority', 'straight_join', 'sql_small_result', 'sql_big_result'],
  ...['sql_buffer_result', 'sql_cache', 'sql_no_cache', 'sql_calc_found_rows'],
];

function readModifiers(parser: Parser): SelectBlock['distinct'] {
  const { reader } = parser;
  if (!reader.mysql && reader.take('distinct', 'on')) {
    readBrackets(parser);
    return 'on';
  }
  const known = reader.mysql ? MYSQL_MODIFIERS : ['all', 'distinct'];
  let distinct = false;
  for (let word; (word = reader.takeAny(...known));) distinct ||= word.startsWith('distinct');
  return distinct ? 'rows' : 'no';
}

function readSelect(parser: Parser): SelectBlock {
  const { reader } = parser;
  const from = reader.at++;
  const distinct = readModifiers(parser);
  const modifiers = reader.since(from + 1);
  const items = reader.done || startsClause(reader) ? [] : readExpressions(parser);
  const list = reader.since(modifiers.to);
  const sources = reader.take('from') ? readSources(parser) : NO_SOURCES;
  const where = readCondition(parser, 'where');
  filterRestIn(where, sources);
  const groupBy = reader.take('group', 'by') ? readExpressions(parser) : undefined;
  const having = readCondition(parser, 'having');
  if (reader.take('window')) readExpressions(parser);
  const span = reader.since(from);
  return { kind: 'select', span, modifiers, distinct, list, items, sources, where, groupBy, having };
}

function readValues(parser: Parser): ValuesBlock {
  const { reader } = parser;
  const from = reader.at++;
  const rows = reader.list(() => {
    if (reader.mysql) reader.take('row');
    return readRow(parser);
  });
  return { kind: 'values', span: reader.since(from), rows };
}

function readTableBlock(parser: Parser): TableBlock {
  const { reader } = parser;
  const from = reader.at++;
  const { name, table } = readSourceName(parser);
  if (table?.alias) reader.unexpected(table.source.to);
  if (table) {
    table.shorthand = reader.tokens[from];
    table.aliasable = false;
    table.filter = { keyword: 'where', at: reader.offset };
  }
  return { kind: 'table', span: reader.since(from), sources: { tables: table ? [table] : [], names: [name] } };
}

function readTerm(parser: Parser): Term {
  const { reader } = parser;
  if (reader.sees('select')) return readSelect(parser);
  if (reader.sees('values') || (reader.mysql && reader.sees('value'))) return readValues(parser);
  if (reader.sees('table')) return readTableBlock(parser);
  reader.expect('(');
  const query = readQuery(parser);
  reader.expect(')');
  return query;
}

function readLimits(parser: Parser): boolean {
  const { reader } = parser;
  const from = reader.at;
  while (reader.takeAny('limit', 'offset', 'fetch')) readExpressions(parser);
  return reader.at > from;
}

function readLocks(parser: Parser): Span | undefined {
  const { reader } = parser;
  const from = reader.at;
  while (startsClause(reader) && reader.takeAny('for', 'lock')) readExpressions(parser);
  return reader.at > from ? reader.since(from) : undefined;
}

export function readOrderBy(parser: Parser): Query['orderBy'] {
  const { reader } = parser;
  const from = reader.at;
  if (!reader.take('order', 'by')) return undefined;
  // PostgreSQL sorts by an operator with `using >`.
  const ends = (at: Reader): boolean => !at.sees('using') && startsClause(at);
  const items = reader.list(() => readExpression(parser, ends));
  return { span: reader.since(from), items };
}

/** Reads a query from after its `with` clause, which began at the token `from`. */
export function readQueryBody(parser: Parser, from: number): Query {
  const { reader } = parser;
  const bodyFrom = reader.at;
  const terms = [readTerm(parser)];
  while (reader.takeAny('union', 'intersect', 'except')) {
    reader.takeAny('all', 'distinct');
    terms.push(readTerm(parser));
  }
  const body = reader.since(bodyFrom);
  const orderBy = readOrderBy(parser);
  const limitedFirst = readLimits(parser);
  const lock = readLocks(parser);
  const limited = readLimits(parser) || limitedFirst;
  if (reader.sees('into')) reader.refuse('"select … into" stores rows outside the statement');
  let locked = terms.at(-1)!;
  while (locked.kind === 'query') locked = locked.terms.at(-1)!;
  if (lock && locked.kind !== 'values') for (const table of locked.sources.tables) table.lock ??= lock;
  return { kind: 'query', span: reader.since(from), body, terms, orderBy, limited, lock };
}
