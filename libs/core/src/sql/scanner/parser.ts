import type { Cte, Query, TableReference, Write } from './model';
import type { Reader } from './reader';

/** The names that one `with` clause declares, inside those of the enclosing clauses. */
export interface CteScope {
  readonly outer?: CteScope;
  /** By name, as the server spells it. */
  readonly visible: Map<string, Cte>;
  /** In lower case: names that are the table on one server and the expression on another. */
  readonly doubtful: Set<string>;
}

/** The state of one scan. The parts of the grammar recur through `statement`, and so need not import each other. */
export interface Parser {
  readonly reader: Reader;
  readonly tables: TableReference[];
  readonly writes: Write[];
  readonly ctes: Cte[];
  readonly aliases: Set<string>;
  scope?: CteScope;
  statement(): Query | Write;
}

export function readQuery(parser: Parser): Query {
  const from = parser.reader.at;
  const statement = parser.statement();
  return statement.kind === 'query' ? statement : parser.reader.unexpected(from);
}
