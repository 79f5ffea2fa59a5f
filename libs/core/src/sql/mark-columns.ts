import { readGroup, readInsertValues } from './insert-values';
import { nameOf, type Token } from './lexer';

/** The column that a bound value is written to or compared with. Names are in lower case. */
export interface MarkColumn {
  readonly qualifier?: string;
  readonly column: string;
  /** The value is a list of the column's values, as in `= any(?)`. */
  readonly list?: boolean;
}

const COMPARISONS = new Set(['=', '<>', '!=', '<=>', '<', '<=', '>', '>=']);
const OPERATORS = new Set(['+', '-', '*', '/', '%', '||', '->', '->>']);

function columnEndingAt(tokens: readonly Token[], at: number): MarkColumn | undefined {
  const column = nameOf(tokens[at])?.toLowerCase();
  const qualified = tokens[at - 1]?.key === '.';
  if (!column || OPERATORS.has(tokens[at - (qualified ? 3 : 1)]?.key ?? '')) return undefined;
  return { column, qualifier: qualified ? nameOf(tokens[at - 2])?.toLowerCase() : undefined };
}

/** The mark of `?`, `?::type` or `cast(? as type)`. */
function loneMark(value: readonly Token[]): Token | undefined {
  if (value[0]?.type === 'mark') return value.length === 1 || value[1]?.key === '::' ? value[0] : undefined;
  return value[0]?.key === 'cast' && value[2]?.type === 'mark' && value[3]?.key === 'as' ? value[2] : undefined;
}

/** For each mark in order, its column where the text plainly shows one. */
export function columnsOfMarks(tokens: readonly Token[]): (MarkColumn | undefined)[] {
  const found = new Map<Token | undefined, MarkColumn | undefined>();
  const insert = readInsertValues(tokens);
  for (const row of insert?.rows ?? []) {
    row.forEach((value, index) => found.set(loneMark(value), { column: insert?.columns[index] ?? '' }));
  }
  tokens.forEach(({ key }, at) => {
    if (key === 'in' && tokens[at + 1]?.key === '(' && tokens[at + 2]?.type === 'mark') {
      const column = columnEndingAt(tokens, at - (tokens[at - 1]?.key === 'not' ? 2 : 1));
      for (const member of readGroup(tokens, at + 1)[0]) found.set(loneMark(member), column);
    } else if (key === 'between' && tokens[at + 2]?.key === 'and') {
      const column = columnEndingAt(tokens, at - (tokens[at - 1]?.key === 'not' ? 2 : 1));
      found.set(tokens[at + 1], column).set(tokens[at + 3], column);
    } else if (COMPARISONS.has(key)) {
      const column = columnEndingAt(tokens, at - 1);
      const next = tokens[at + 1]?.key ?? '';
      if (next === 'any' || next === 'all') found.set(tokens[at + 3], column && { ...column, list: true });
      else if (next === 'cast' || next === 'coalesce') found.set(tokens[at + 3], column);
      else if (next === '?' && !OPERATORS.has(tokens[at + 2]?.key ?? '')) found.set(tokens[at + 1], column);
    }
  });
  return tokens.filter(({ type }) => type === 'mark').map((mark) => found.get(mark));
}
