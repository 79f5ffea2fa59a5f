import type { Token } from '../lexer';
import type { Query, ScannedSql, Span, Term } from './model';
import { isName } from './safe-tokens';

export function tokensOf({ tokens }: ScannedSql, span: Span): Token[] {
  return tokens.slice(span.from, span.to);
}

/** A span without its last tokens. */
export function shorten({ tokens }: ScannedSql, span: Span, count: number): Span {
  return { ...span, to: span.to - count, end: tokens[span.to - count - 1]!.end };
}

/** The names of `a.b.c`, when the tokens are that and nothing more. */
export function pathOf(tokens: readonly Token[]): Token[] | undefined {
  const fits = tokens.length % 2 === 1 && tokens.every((token, at) => (at % 2 ? token.key === '.' : isName(token)));
  return fits ? tokens.filter(isName) : undefined;
}

/** The selects and row lists of a query, through its set operations and brackets. */
export function blocksOf(query: Query): Exclude<Term, Query>[] {
  return query.terms.flatMap((term) => (term.kind === 'query' ? blocksOf(term) : term));
}

export interface SelectItem {
  readonly span: Span;
  /** The item without its alias. */
  readonly expression: Span;
  readonly alias?: Token;
  /** The names of a plain column. */
  readonly path?: readonly Token[];
  /** For `*` and `t.*`, the names before the star. */
  readonly star?: readonly Token[];
}

/** Words that end an expression, and so are no alias without `as`. */
const LAST_WORDS = new Set(
  (
    'end null true false unknown isnull notnull precision varying zone microsecond second minute hour day week ' +
    'month quarter year hour_minute hour_second minute_second day_hour day_minute day_second year_month'
  ).split(' '),
);
/** Words that are followed by an operand. */
const OPERATOR_WORDS = new Set(
  'and or xor not is like ilike rlike regexp to escape between div mod collate zone from over binary interval for'.split(
    ' ',
  ),
);

function aliasLength(tokens: readonly Token[]): number {
  const [before, last] = [tokens.at(-2), tokens.at(-1)!];
  if (before?.key === 'as' && tokens.length > 2) return 2;
  if (!before || !isName(last) || LAST_WORDS.has(last.key)) return 0;
  const complete =
    before.type === 'symbol' ? before.key === ')' || before.key === ']' : !OPERATOR_WORDS.has(before.key);
  return complete ? 1 : 0;
}

/** Splits an item of a select list into its expression and its alias. */
export function selectItem(scanned: ScannedSql, span: Span): SelectItem {
  const all = tokensOf(scanned, span);
  const length = aliasLength(all);
  const tokens = all.slice(0, all.length - length);
  return {
    span,
    expression: shorten(scanned, span, length),
    alias: length > 0 ? all.at(-1) : undefined,
    path: pathOf(tokens),
    star: tokens.at(-1)!.key === '*' ? tokens.filter(isName) : undefined,
  };
}
