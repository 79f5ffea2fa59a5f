import type { Token } from '../lexer';
import { opensQuery, readBrackets, readCondition, readExpression, readExpressions, readRow } from './expressions';
import { filterRestIn, NO_SOURCES, readSources } from './from-clause';
import type { Assignment, Delete, Insert, Sources, TableReference, Update, Upsert } from './model';
import { type Parser, readQuery } from './parser';
import { readOrderBy } from './queries';
import { lowerName } from './safe-tokens';
import { readAlias, readTarget } from './table-reference';

function readModifiers({ reader }: Parser): string[] {
  const words: string[] = [];
  const known = reader.mysql ? ['low_priority', 'high_priority', 'delayed', 'quick', 'ignore'] : [];
  for (let word; (word = reader.takeAny(...known));) words.push(word);
  return words;
}

function readAssignment(parser: Parser): Assignment {
  const { reader } = parser;
  const from = reader.at;
  const several = reader.take('(');
  const targets = several ? reader.list(() => reader.path()) : [reader.path()];
  if (several) reader.expect(')');
  const element = reader.sees('[');
  if (element) readExpression(parser, () => reader.sees('='));
  if (!reader.takeAny('=', ':=')) reader.unexpected();
  const value = readExpression(parser);
  const whole = !several && !element && (reader.mysql || targets[0]!.length === 1);
  return { targets, whole, span: reader.since(from), value };
}

function readAssignments(parser: Parser): Assignment[] {
  return parser.reader.list(() => readAssignment(parser));
}

function readReturning(parser: Parser): boolean {
  const returning = parser.reader.take('returning');
  if (returning) readExpressions(parser);
  return returning;
}

function readUpsert(parser: Parser): Upsert | undefined {
  const { reader } = parser;
  if (reader.mysql) {
    return reader.take('on', 'duplicate', 'key', 'update') ? { assignments: readAssignments(parser) } : undefined;
  }
  if (!reader.take('on', 'conflict')) return undefined;
  if (reader.take('on', 'constraint')) reader.name();
  else if (reader.sees('(')) readBrackets(parser);
  if (reader.take('where')) readExpression(parser, () => reader.sees('do'));
  if (reader.take('do', 'nothing')) return undefined;
  reader.expect('do', 'update', 'set');
  return { assignments: readAssignments(parser), where: readCondition(parser, 'where') };
}

function readInsertSource(parser: Parser): Insert['source'] {
  const { reader } = parser;
  const from = reader.at;
  if (reader.take('default', 'values')) return { kind: 'defaults', span: reader.since(from) };
  if (reader.mysql && reader.take('set')) return { kind: 'set', assignments: readAssignments(parser) };
  return readQuery(parser);
}

export function readInsert(parser: Parser, from: number): Insert {
  const { reader } = parser;
  const replace = reader.takeAny('insert', 'replace') === 'replace';
  const ignore = readModifiers(parser).includes('ignore');
  reader.take('into');
  const target = readTarget(parser, 'insert');
  const columns = reader.sees('(') && !opensQuery(reader, reader.at) ? readRow(parser) : undefined;
  if (reader.take('overriding') && !reader.take('system', 'value')) reader.expect('user', 'value');
  const source = readInsertSource(parser);
  const rowAlias = reader.mysql && reader.sees('as') ? readAlias(parser) : undefined;
  if (rowAlias && reader.sees('(')) readBrackets(parser);
  const upsert = readUpsert(parser);
  readReturning(parser);
  return { kind: 'insert', span: reader.since(from), replace, ignore, target, columns, source, rowAlias, upsert };
}

function withTarget(target: TableReference, others: Sources): Sources {
  return { tables: [target, ...others.tables], names: [lowerName(target.alias ?? target.nameToken), ...others.names] };
}

/** Reads from `where` to the end of an update or delete, and tells whether it returns rows. */
function readTail(parser: Parser, sources: Sources): boolean {
  filterRestIn(readCondition(parser, 'where'), sources);
  readOrderBy(parser);
  if (parser.reader.take('limit')) readExpression(parser);
  return readReturning(parser);
}

/** Marks the tables that MySQL's statement names as written, and tells how many of the names were found. */
function markWritten(sources: Sources, names: readonly Token[]): number {
  const wanted = new Set(names.map(lowerName));
  const named = sources.tables.filter((table) => wanted.has(lowerName(table.alias ?? table.nameToken)));
  for (const table of named) table.written = true;
  return named.length;
}

export function readUpdate(parser: Parser, from: number): Update {
  const { reader } = parser;
  reader.expect('update');
  readModifiers(parser);
  const target = reader.mysql ? undefined : readTarget(parser, 'change');
  let sources = target ? NO_SOURCES : readSources(parser);
  reader.expect('set');
  const assignments = readAssignments(parser);
  if (target) sources = withTarget(target, reader.take('from') ? readSources(parser) : NO_SOURCES);
  else {
    const qualifiers = assignments.flatMap(({ targets }) => targets[0]!.at(-2) ?? []);
    // Only the schema could tell which table has an unqualified column.
    if (qualifiers.length < assignments.length) for (const table of sources.tables) table.written = true;
    else markWritten(sources, qualifiers);
  }
  readTail(parser, sources);
  return { kind: 'update', span: reader.since(from), sources, assignments };
}

/** Whether MySQL's `delete from` goes on as `a, b using …`. */
function listsTargets({ reader }: Parser): boolean {
  let ahead = 1;
  while (reader.key(ahead) === '.') ahead += 2;
  return reader.key(ahead) === ',' || reader.key(ahead) === 'using';
}

function readDeleteTargets({ reader }: Parser, keyword: 'from' | 'using'): Token[] {
  const names = reader.list(() => {
    const name = reader.path().at(-1)!;
    reader.take('.', '*');
    return name;
  });
  reader.expect(keyword);
  return names;
}

export function readDelete(parser: Parser, from: number): Delete {
  const { reader } = parser;
  const headFrom = reader.at++;
  readModifiers(parser);
  const hasFrom = reader.take('from');
  if (!hasFrom && !reader.mysql) reader.unexpected();
  const several = reader.mysql && (!hasFrom || listsTargets(parser));
  const names = several ? readDeleteTargets(parser, hasFrom ? 'using' : 'from') : undefined;
  const head = reader.since(headFrom);
  const target = names ? undefined : readTarget(parser, 'change');
  let sources = target ? NO_SOURCES : readSources(parser);
  const tables = reader.since(head.to);
  const using = !reader.mysql && reader.sees('using') ? reader.tokens[reader.at++] : undefined;
  if (target) {
    target.aliasable = !reader.mysql;
    sources = withTarget(target, using ? readSources(parser) : NO_SOURCES);
  } else if (names && markWritten(sources, names) < names.length) {
    reader.refuse('it deletes from a name that is none of its tables', headFrom);
  }
  const returning = readTail(parser, sources);
  return { kind: 'delete', span: reader.since(from), sources, head, tables, using, returning };
}
