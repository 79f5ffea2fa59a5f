import type { Token } from '../lexer';
import { readBrackets, startsClause, startsJoin } from './expressions';
import type { Cte, TableReference } from './model';
import type { Parser } from './parser';
import { isName, lowerName, spelling } from './safe-tokens';

const NEVER_ALIASES = ['select', 'table', 'set', 'for', 'with', 'group', 'order'];
const NO_ALIASES = {
  postgres: new Set([...NEVER_ALIASES, 'tablesample']),
  mysql: new Set([...NEVER_ALIASES, 'use', 'force', 'ignore', 'partition']),
};

export function readAlias(parser: Parser): Token | undefined {
  const { reader } = parser;
  if (!reader.take('as')) {
    const keyword = NO_ALIASES[reader.dialect].has(reader.key()) || startsClause(reader) || startsJoin(reader);
    if (keyword || !isName(reader.token)) return undefined;
  }
  const alias = reader.name();
  parser.aliases.add(lowerName(alias));
  return alias;
}

function cteNamed({ reader, scope: innermost }: Parser, name: Token): Cte | undefined {
  for (let scope = innermost; scope; scope = scope.outer) {
    const cte = scope.visible.get(spelling(name, reader.dialect));
    if (cte) return cte;
    if (scope.doubtful.has(lowerName(name))) {
      reader.refuse(`servers differ on whether ${name.text} is a table or the "with" query; rename or reorder it`);
    }
  }
  return undefined;
}

function readHints(parser: Parser): void {
  const { reader } = parser;
  if (reader.mysql) {
    while (reader.takeAny('use', 'force', 'ignore')) {
      if (!reader.takeAny('index', 'key')) reader.unexpected();
      if (reader.take('for') && !reader.take('join') && !reader.take('order', 'by')) reader.expect('group', 'by');
      readBrackets(parser);
    }
  } else if (reader.take('tablesample')) {
    reader.path();
    readBrackets(parser);
    if (reader.take('repeatable')) readBrackets(parser);
  }
}

/** Reads a table with its alias and hints. It is not yet recorded, since it may turn out to name a `with` query. */
function readNamed(parser: Parser, inserted: boolean): { table: TableReference; qualified: boolean } {
  const { reader } = parser;
  const from = reader.at;
  const bracketed = !reader.mysql && reader.take('only') && reader.take('(');
  const path = reader.path();
  if (bracketed) reader.expect(')');
  if (!reader.mysql) reader.take('*');
  else if (reader.take('partition')) readBrackets(parser);
  const source = reader.since(from);
  const alias = !inserted || (!reader.mysql && reader.sees('as')) ? readAlias(parser) : undefined;
  const columnAliases = alias && !inserted && reader.sees('(') ? readBrackets(parser) : undefined;
  if (!inserted) readHints(parser);
  const nameToken = path.at(-1)!;
  const table = {
    name: lowerName(nameToken),
    nameToken,
    qualifier: alias?.text ?? path.map((part) => part.text).join('.'),
    alias,
    source,
    span: reader.since(from),
    columnAliases,
    aliasable: !(inserted && reader.mysql),
    written: false,
  };
  return { table, qualified: path.length > 1 };
}

/** Reads a name in a `from` clause. There is no table when it names a `with` query or MySQL's `dual`. */
export function readSourceName(parser: Parser): { name: string; table?: TableReference } {
  const { table, qualified } = readNamed(parser, false);
  const name = lowerName(table.alias ?? table.nameToken);
  const dual = parser.reader.mysql && table.nameToken.key === 'dual';
  const cte = qualified ? undefined : cteNamed(parser, table.nameToken);
  cte?.references.push(table);
  if (cte || (dual && !qualified)) return { name };
  parser.tables.push(table);
  return { name, table };
}

/** Reads the table that a statement writes. That is the stored table even when a `with` query has its name. */
export function readTarget(parser: Parser, statement: 'insert' | 'change'): TableReference {
  const { table } = readNamed(parser, statement === 'insert');
  if (table.columnAliases) parser.reader.unexpected(table.columnAliases.from);
  table.written = true;
  parser.tables.push(table);
  return table;
}
