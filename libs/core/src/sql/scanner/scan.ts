import type { DialectName, Token } from '../lexer';
import type { Query, ScannedSql, Write } from './model';
import type { CteScope, Parser } from './parser';
import { readQueryBody } from './queries';
import { MAX_DEPTH, Reader } from './reader';
import { lowerName, spelling } from './safe-tokens';
import { readDelete, readInsert, readUpdate } from './writes';

/** Reads a `with` query's name and the words up to its body. */
function readCteHead(reader: Reader): Token {
  const name = reader.name();
  if (reader.sees('(')) {
    reader.at++;
    reader.list(() => reader.name());
    reader.expect(')');
  }
  reader.expect('as');
  if (!reader.take('not', 'materialized')) reader.take('materialized');
  if (!reader.sees('(')) reader.unexpected();
  return name;
}

/** `search … set c` and `cycle … using c` of PostgreSQL, and `cycle … restrict` of MariaDB. They hold only names. */
function readCteOptions(reader: Reader): void {
  if (reader.take('search')) {
    reader.takeAny('depth', 'breadth');
    reader.expect('first', 'by');
    reader.list(() => reader.name());
    reader.expect('set');
    reader.name();
  }
  if (!reader.take('cycle')) return;
  reader.list(() => reader.name());
  if (reader.take('restrict')) return;
  reader.expect('set');
  reader.name();
  for (const word of ['to', 'default']) if (reader.take(word)) reader.at++;
  reader.expect('using');
  reader.name();
}

/** The names of a `with` clause, read ahead of its bodies. */
function peekCteNames(reader: Reader): Token[] {
  const from = reader.at;
  const names = reader.list(() => {
    const name = readCteHead(reader);
    reader.at = reader.closerOf(reader.at) + 1;
    readCteOptions(reader);
    return name;
  });
  reader.at = from;
  return names;
}

function readWith(parser: Parser): void {
  const { reader } = parser;
  const scope: CteScope = { outer: parser.scope, visible: new Map(), doubtful: new Set() };
  const declare = (name: Token): void => {
    const spelled = spelling(name, reader.dialect);
    if (scope.visible.has(spelled)) return;
    const cte = { nameToken: name, references: [] };
    scope.visible.set(spelled, cte);
    parser.ctes.push(cte);
    // MariaDB matches these names in any case, and MySQL only on some file systems.
    if (reader.mysql) scope.doubtful.add(lowerName(name));
    parser.aliases.add(lowerName(name));
  };
  parser.scope = scope;
  const recursive = reader.take('recursive');
  // Under `recursive` a body sees the later names too, except on MySQL, where it sees the tables of those names.
  for (const name of recursive ? peekCteNames(reader) : []) {
    if (reader.mysql) scope.doubtful.add(lowerName(name));
    else declare(name);
  }
  reader.list(() => {
    const name = readCteHead(reader);
    if (recursive) declare(name);
    reader.expect('(');
    parser.statement();
    reader.expect(')');
    declare(name);
    readCteOptions(reader);
  });
}

function readWrite(parser: Parser, from: number): Write | undefined {
  const key = parser.reader.key();
  if (key === 'insert' || key === 'replace') return readInsert(parser, from);
  if (key === 'update') return readUpdate(parser, from);
  return key === 'delete' ? readDelete(parser, from) : undefined;
}

function readStatement(parser: Parser): Query | Write {
  const { reader, scope } = parser;
  const from = reader.at;
  if (reader.take('with')) readWith(parser);
  const write = readWrite(parser, from);
  if (write) parser.writes.push(write);
  const statement = write ?? readQueryBody(parser, from);
  parser.scope = scope;
  return statement;
}

/**
 * Finds the clauses and tables of one select, insert, update or delete. Anything else, and anything that it does not
 * understand, is refused with an `UnsafeStatementError`.
 *
 * @example
 * scan('select * from orders o where o.id = ?', 'postgres').tables[0].qualifier; // 'o'
 */
export function scan(sql: string, dialect: DialectName): ScannedSql {
  const reader = new Reader(sql, dialect);
  let depth = 0;
  const parser: Parser = {
    reader,
    tables: [],
    writes: [],
    ctes: [],
    aliases: new Set(),
    statement() {
      // Brackets are limited already, but `insert into a insert into b …` nests without them.
      if (++depth > 2 * MAX_DEPTH) reader.unexpected();
      const statement = readStatement(parser);
      depth--;
      return statement;
    },
  };
  const root = parser.statement();
  if (reader.token) reader.unexpected();
  const { tables, writes, ctes, aliases } = parser;
  return { sql, dialect, tokens: reader.tokens, root, tables, writes, ctes, aliases };
}
