import type { Condition, Row, Span } from './model';
import { type Parser, readQuery } from './parser';
import type { Reader } from './reader';
import { isName } from './safe-tokens';

const QUERY_STARTS = new Set(['select', 'with', 'values', 'table']);
const QUERY_GOES_ON = new Set([')', 'union', 'intersect', 'except', 'order', 'limit', 'offset', 'fetch', 'for']);
const CLAUSES = new Set('where having limit fetch union intersect except into returning on using'.split(' '));
const LOCKS = new Set(['update', 'share', 'no', 'key', 'read']);

/** Whether the bracket at `opener` holds a query, as in `((select 1) union …)` but not `((select 1) + 2)`. */
export function opensQuery(reader: Reader, opener: number, inExpression = false): boolean {
  if (reader.keyAt(opener) !== '(') return false;
  // In an expression of MySQL, `values(column)` is a function.
  if (inExpression && reader.mysql && reader.keyAt(opener + 1) === 'values') return reader.keyAt(opener + 2) === 'row';
  if (QUERY_STARTS.has(reader.keyAt(opener + 1))) return true;
  return (
    opensQuery(reader, opener + 1, inExpression) && QUERY_GOES_ON.has(reader.keyAt(reader.closerOf(opener + 1) + 1))
  );
}

export function startsClause(reader: Reader): boolean {
  const next = reader.tokens[reader.at + 1];
  switch (reader.key()) {
    case 'from':
      return !(reader.key(-1) === 'distinct' && reader.key(reader.key(-2) === 'not' ? -3 : -2) === 'is');
    case 'group':
    case 'order':
      return next?.key === 'by';
    case 'window':
      return isName(next) && reader.key(2) === 'as';
    case 'offset':
      return !reader.mysql || next?.type === 'number' || next?.type === 'mark';
    case 'for':
      return LOCKS.has(reader.key(1));
    case 'lock':
      return reader.sees('lock', 'in', 'share');
    default:
      return CLAUSES.has(reader.key());
  }
}

export function startsJoin(reader: Reader): boolean {
  const key = reader.key();
  if (key === 'left' || key === 'right') return reader.key(1) !== '(';
  if (key === (reader.mysql ? 'straight_join' : 'full')) return true;
  return key === 'join' || key === 'inner' || key === 'cross' || key === 'natural';
}

/** Reads one token, or one bracket with all that it holds. */
function readElement(parser: Parser): void {
  const { reader } = parser;
  const key = reader.key();
  // No table is read without one of these two words, so refusing a stray one means that none is missed.
  if (key === 'select' || key === 'table') reader.unexpected();
  const query = opensQuery(reader, reader.at, true);
  reader.at++;
  if (key !== '(' && key !== '[') return;
  if (query) readQuery(parser);
  else while (!reader.done) readElement(parser);
  reader.expect(key === '(' ? ')' : ']');
}

export function readBrackets(parser: Parser): Span {
  const from = parser.reader.at;
  if (!parser.reader.sees('(')) parser.reader.unexpected();
  readElement(parser);
  return parser.reader.since(from);
}

/** Reads up to a comma or the next clause. Operators need no grammar here: only subqueries and the end matter. */
export function readExpression(parser: Parser, endsAt: (reader: Reader) => boolean = startsClause): Span {
  const { reader } = parser;
  const from = reader.at;
  while (!reader.done && reader.key() !== ',' && !endsAt(reader)) readElement(parser);
  if (reader.at === from) reader.unexpected();
  return reader.since(from);
}

export function readExpressions(parser: Parser, endsAt?: (reader: Reader) => boolean): Span[] {
  return parser.reader.list(() => readExpression(parser, endsAt));
}

export function readRow(parser: Parser): Row {
  const { reader } = parser;
  const from = reader.at;
  reader.expect('(');
  const items = reader.done ? [] : readExpressions(parser, () => false);
  reader.expect(')');
  return { span: reader.since(from), items };
}

export function readCondition(parser: Parser, keyword: 'where' | 'having'): Condition {
  const { reader } = parser;
  if (!reader.take(keyword)) return { keyword, at: reader.offset };
  if (reader.sees('current', 'of')) reader.refuse('"where current of" takes no further condition');
  return { keyword, expression: readExpression(parser), at: reader.offset };
}
