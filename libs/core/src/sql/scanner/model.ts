import type { DialectName, Token } from '../lexer';

/** Offsets into the SQL text. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/** A run of tokens, `from` up to but without `to`, and the text that it covers. */
export interface Span extends TextRange {
  readonly from: number;
  readonly to: number;
}

/** A clause that takes a predicate. Without an `expression` the clause is absent, and belongs at the offset `at`. */
export interface Condition {
  readonly keyword: 'where' | 'on' | 'having';
  readonly expression?: Span;
  readonly at: number;
}

/** One mention of a stored table or view. The name of a common table expression is not one. */
export interface TableReference {
  /** Without its schema, in lower case. */
  readonly name: string;
  readonly nameToken: Token;
  /** The text that qualifies the table's columns: the alias, or else the name as written. */
  readonly qualifier: string;
  readonly alias?: Token;
  /** The name with `only`, `*` or `partition (…)`: all that comes before the place of an alias. */
  readonly source: Span;
  /** The source, its alias, and its index hints or sampling. */
  readonly span: Span;
  /** The column names of `t as x (a, b)`, which hide the real ones. */
  readonly columnAliases?: Span;
  /** False where the grammar has no place for an alias. */
  aliasable: boolean;
  written: boolean;
  /**
   * Where a predicate on this table has the effect of removing rows from the table itself. `derived` when no clause
   * has that effect, and the table must be replaced by a subquery. Absent for the target of an insert.
   */
  filter?: Condition | 'derived';
  /** The locking clause of the query that reads the table. */
  lock?: Span;
  /** The keyword of `table t`, which has no place for a condition until it is spelled out. */
  shorthand?: Token;
}

/** A common table expression, and the places that read it. */
export interface Cte {
  readonly nameToken: Token;
  readonly references: Pick<TableReference, 'nameToken' | 'alias'>[];
}

/** What a `from` clause, or the like, brings into scope. */
export interface Sources {
  readonly tables: readonly TableReference[];
  /** The name or alias of every source, subqueries and functions included, in lower case. */
  readonly names: readonly string[];
}

export interface SelectBlock {
  readonly kind: 'select';
  readonly span: Span;
  /** `distinct`, `distinct on (…)`, `sql_no_cache` and the like. */
  readonly modifiers: Span;
  readonly distinct: 'no' | 'rows' | 'on';
  readonly list: Span;
  readonly items: readonly Span[];
  readonly sources: Sources;
  readonly where: Condition;
  readonly groupBy?: readonly Span[];
  readonly having: Condition;
}

export interface Row {
  /** With its brackets. */
  readonly span: Span;
  readonly items: readonly Span[];
}

export interface ValuesBlock {
  readonly kind: 'values';
  readonly span: Span;
  readonly rows: readonly Row[];
}

/** `table t` */
export interface TableBlock {
  readonly kind: 'table';
  readonly span: Span;
  readonly sources: Sources;
}

export interface Query {
  readonly kind: 'query';
  readonly span: Span;
  /** The terms with the set operators between them: what follows `with` and precedes `order by`. */
  readonly body: Span;
  /** More than one in a set operation. A term in brackets is a query. */
  readonly terms: readonly Term[];
  readonly orderBy?: { readonly span: Span; readonly items: readonly Span[] };
  /** Whether it has `limit`, `offset` or `fetch`. */
  readonly limited: boolean;
  readonly lock?: Span;
}

export type Term = SelectBlock | ValuesBlock | TableBlock | Query;

export interface Assignment {
  /** The names in each target: `t.a` has two. There are several targets in `(a, b) = …`. */
  readonly targets: readonly (readonly Token[])[];
  /** True when the value goes to one whole column, and not to a list of columns or an element. */
  readonly whole: boolean;
  readonly span: Span;
  readonly value: Span;
}

export interface Upsert {
  readonly assignments: readonly Assignment[];
  /** PostgreSQL only. */
  readonly where?: Condition;
}

export interface Insert {
  readonly kind: 'insert';
  readonly span: Span;
  readonly replace: boolean;
  readonly ignore: boolean;
  readonly target: TableReference;
  readonly columns?: Row;
  readonly source:
    | Query
    | { readonly kind: 'set'; readonly assignments: readonly Assignment[] }
    | { readonly kind: 'defaults'; readonly span: Span };
  /** MySQL's `values (…) as new`. */
  readonly rowAlias?: Token;
  readonly upsert?: Upsert;
}

export interface Update {
  readonly kind: 'update';
  readonly span: Span;
  readonly sources: Sources;
  readonly assignments: readonly Assignment[];
}

export interface Delete {
  readonly kind: 'delete';
  readonly span: Span;
  readonly sources: Sources;
  /** From `delete` up to the first table that is read. */
  readonly head: Span;
  /** The tables after the head: PostgreSQL's one target, or all of MySQL's. */
  readonly tables: Span;
  /** PostgreSQL's keyword before further tables. */
  readonly using?: Token;
  readonly returning: boolean;
}

export type Write = Insert | Update | Delete;

/** What the scanner found in one statement. */
export interface ScannedSql {
  readonly sql: string;
  readonly dialect: DialectName;
  /** Without comments. A keyword that stands as a name, as in `t.order`, has an empty `key`. */
  readonly tokens: readonly Token[];
  readonly root: Query | Write;
  /** At any depth. */
  readonly tables: readonly TableReference[];
  /** The root if it writes, and the writes in `with` clauses. */
  readonly writes: readonly Write[];
  readonly ctes: readonly Cte[];
  /** Every alias of a source and every name of a common table expression, in lower case. */
  readonly aliases: ReadonlySet<string>;
}
