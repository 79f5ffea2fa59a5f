import { opensQuery, readBrackets, readExpression, startsClause, startsJoin } from './expressions';
import type { Condition, Sources, TableReference } from './model';
import type { Parser } from './parser';
import { MAX_DEPTH, type Reader } from './reader';
import { isName, lowerName } from './safe-tokens';
import { readAlias, readSourceName } from './table-reference';

type Filter = Condition | 'derived';
type JoinKind = 'inner' | 'left' | 'right' | 'full';

interface Found {
  readonly tables: TableReference[];
  readonly names: string[];
}

/** One side of a join. */
interface Operand {
  /** The tables that no outer join has made optional so far. A clause further out can filter them. */
  readonly open: TableReference[];
  /** The filter of the first right join that has the operand's first table on its left. */
  readonly firstRightJoin?: Filter;
}

function settle(tables: readonly TableReference[], filter: Filter): void {
  for (const table of tables) table.filter ??= filter;
}

/**
 * A predicate on the optional side of an outer join belongs in that join's `on`: further out it would drop the outer
 * rows. A full join keeps unmatched rows of both sides, and `using` has no `on`, so those need a subquery.
 */
function join(left: Operand, kind: JoinKind, right: Operand, on: Condition | undefined): Operand {
  const filter = kind === 'full' ? 'derived' : (on ?? 'derived');
  if (kind === 'left' || kind === 'full') settle(right.open, filter);
  if (kind === 'right' || kind === 'full') settle(left.open, filter);
  const open = kind === 'left' || kind === 'inner' ? left.open : [];
  if (kind === 'right' || kind === 'inner') for (const table of right.open) open.push(table);
  return { open, firstRightJoin: left.firstRightJoin ?? (kind === 'right' ? filter : undefined) };
}

/** MySQL reads `a join b right join c on …` as `(a join b) right join c on …`, which shows only at its end. */
function joinWithoutCondition(left: Operand, right: Operand): Operand {
  if (right.firstRightJoin === undefined) return join(left, 'inner', right, undefined);
  settle(left.open, right.firstRightJoin);
  return { open: right.open, firstRightJoin: left.firstRightJoin ?? right.firstRightJoin };
}

function readJoinWords(reader: Reader): { kind: JoinKind; takesCondition: boolean } {
  if (reader.take('straight_join')) return { kind: 'inner', takesCondition: true };
  const natural = reader.take('natural');
  const word = reader.takeAny('inner', 'cross', 'left', 'right', 'full');
  const kind = word === 'left' || word === 'right' || word === 'full' ? word : 'inner';
  if (kind !== 'inner') reader.take('outer');
  reader.expect('join');
  return { kind, takesCondition: !natural && (word !== 'cross' || reader.mysql) };
}

function readJoinCondition(parser: Parser): Condition | undefined {
  const { reader } = parser;
  if (reader.take('using')) {
    readBrackets(parser);
    if (reader.sees('as')) readAlias(parser);
    return undefined;
  }
  reader.expect('on');
  const ends = (): boolean => startsClause(reader) || startsJoin(reader) || (reader.mysql && reader.sees('set'));
  return { keyword: 'on', expression: readExpression(parser, ends), at: reader.offset };
}

function startsFunction(reader: Reader): boolean {
  if (reader.sees('only')) return false;
  let at = reader.at;
  while (isName(reader.tokens[at]) && reader.keyAt(at + 1) === '.') at += 2;
  return isName(reader.tokens[at]) && reader.keyAt(at + 1) === '(';
}

/** A subquery or a function, with its alias and column names. */
function readComputed(parser: Parser, found: Found): void {
  const { reader } = parser;
  const called = reader.take('rows', 'from') || reader.sees('(') ? undefined : reader.path().at(-1);
  readBrackets(parser);
  reader.take('with', 'ordinality');
  const alias = reader.sees('as', '(') && reader.take('as') ? undefined : readAlias(parser);
  if (reader.sees('(')) readBrackets(parser);
  const name = alias ?? called;
  found.names.push(name ? lowerName(name) : '');
}

function readOperand(parser: Parser, found: Found): Operand {
  const { reader } = parser;
  if (reader.sees('select') || reader.sees('table')) reader.unexpected();
  const computed = reader.take('lateral') || reader.sees('rows', 'from');
  if (computed && reader.sees('(') && !opensQuery(reader, reader.at)) reader.unexpected();
  if (computed || opensQuery(reader, reader.at) || startsFunction(reader)) {
    readComputed(parser, found);
    return { open: [] };
  }
  if (reader.take('(')) {
    const open = reader.list(() => readJoins(parser, found)).flatMap((operand) => operand.open);
    reader.expect(')');
    const alias = readAlias(parser);
    if (!alias) return { open };
    // The alias of a join hides the tables inside it from every clause further out.
    if (reader.sees('(')) readBrackets(parser);
    found.names.push(lowerName(alias));
    settle(open, 'derived');
    return { open: [] };
  }
  const { name, table } = readSourceName(parser);
  found.names.push(name);
  if (!table) return { open: [] };
  found.tables.push(table);
  if (table.columnAliases) table.filter = 'derived';
  return { open: [table] };
}

/** A condition belongs to the latest join that lacks one, as in `a left join b join c on … on …`. */
function readJoins(parser: Parser, found: Found): Operand {
  const { reader } = parser;
  const waiting: { left: Operand; kind: JoinKind }[] = [];
  let current = readOperand(parser, found);
  for (;;) {
    const condition = reader.sees('using') || (reader.sees('on') && !reader.sees('on', 'duplicate', 'key'));
    if (startsJoin(reader)) {
      const { kind, takesCondition } = readJoinWords(reader);
      if (takesCondition && waiting.push({ left: current, kind }) > MAX_DEPTH) reader.refuse('it has too many joins');
      const right = readOperand(parser, found);
      current = takesCondition ? right : join(current, kind, right, undefined);
    } else if (condition && waiting.length > 0) {
      const { left, kind } = waiting.pop()!;
      current = join(left, kind, current, readJoinCondition(parser));
    } else break;
  }
  for (const { left, kind } of waiting.reverse()) {
    if (kind !== 'inner' || !reader.mysql) reader.refuse('a join lacks its condition');
    current = joinWithoutCondition(left, current);
  }
  return current;
}

/** Reads a list of joined sources. Call `filterRestIn` once the `where` clause is known. */
export function readSources(parser: Parser): Sources {
  const found: Found = { tables: [], names: [] };
  parser.reader.list(() => readJoins(parser, found));
  return found;
}

export function filterRestIn(where: Condition, sources: Sources): void {
  settle(sources.tables, where);
}

export const NO_SOURCES: Sources = { tables: [], names: [] };
