import { readGroup, readInsertSelect, readInsertValues, startsInsert, statementAt, targetOf } from './insert-values';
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
/** Functions whose first argument is the value. */
const PASS_THROUGH = new Set(['cast', 'coalesce', 'ifnull']);
const BEFORE_ROW = /^(?:set|where|on|and|or|not|row|when|having)$/;

function columnEndingAt(tokens: readonly Token[], at: number): MarkColumn | undefined {
  const column = nameOf(tokens[at])?.toLowerCase();
  const qualified = tokens[at - 1]?.key === '.';
  if (!column || OPERATORS.has(tokens[at - (qualified ? 3 : 1)]?.key ?? '')) return undefined;
  return { column, qualifier: qualified ? nameOf(tokens[at - 2])?.toLowerCase() : undefined };
}

/** The mark of `?`, `? as name`, `?::type` or `cast(? as type)`. */
function loneMark(value: readonly Token[]): Token | undefined {
  if (value[0]?.type === 'mark')
    return value.length === 1 || value[1]?.key === '::' || value[1]?.key === 'as' ? value[0] : undefined;
  return value[0]?.key === 'cast' && value[2]?.type === 'mark' && value[3]?.key === 'as' ? value[2] : undefined;
}

/** The results of the `case` at an index: what follows its own `then` and `else`. */
function resultsOfCase(tokens: readonly Token[], start: number): Token[] {
  const results: Token[] = [];
  for (let [at, depth] = [start + 1, 1]; at < tokens.length && depth > 0; at++) {
    const { key } = tokens[at]!;
    if (key === 'case' || key === 'end') depth += key === 'case' ? 1 : -1;
    else if (depth === 1 && (key === 'then' || key === 'else') && standsAlone(tokens, at + 1))
      results.push(tokens[at + 1]!);
  }
  return results;
}

function standsAlone(tokens: readonly Token[], at: number): boolean {
  return tokens[at]?.type === 'mark' && !OPERATORS.has(tokens[at + 1]?.key ?? '');
}

/** The columns of the `(a, t.b)` that closes at an index. The arguments of a function are none. */
function columnListEndingAt(tokens: readonly Token[], close: number): (MarkColumn | undefined)[] {
  if (tokens[close]?.key !== ')') return [];
  let open = close - 1;
  while (nameOf(tokens[open]) !== undefined || /^[.,]$/.test(tokens[open]?.key ?? '')) open--;
  const before = tokens[open - 1];
  if (tokens[open]?.key !== '(' || (before?.type === 'word' && !BEFORE_ROW.test(before.key))) return [];
  return readGroup(tokens, open)[0].map((member) => columnEndingAt(member, member.length - 1));
}

/** The column of `? = column`, where nothing else belongs to either side. */
function columnAfter(tokens: readonly Token[], at: number): MarkColumn | undefined {
  if (tokens[at - 1]?.type !== 'mark' || OPERATORS.has(tokens[at - 2]?.key ?? '')) return undefined;
  const end = tokens[at + 2]?.key === '.' ? at + 3 : at + 1;
  const following = tokens[end + 1]?.key ?? '';
  return following === '(' || OPERATORS.has(following) ? undefined : columnEndingAt(tokens, end);
}

/** For each mark in order, its column where the text plainly shows one. */
export function columnsOfMarks(tokens: readonly Token[]): (MarkColumn | undefined)[] {
  const found = new Map<Token | undefined, MarkColumn | undefined>();
  const inserted = (at: number): void => {
    const statement = statementAt(tokens, at);
    const insert = readInsertValues(statement) ?? readInsertSelect(statement);
    const qualifier = targetOf(tokens, at);
    for (const row of insert?.rows ?? []) {
      row.forEach((value, index) => found.set(loneMark(value), { qualifier, column: insert?.columns[index] ?? '' }));
    }
  };
  /** `(a, b) = (?, ?)` and `(a, b) in ((?, ?), (?, ?))`. */
  const paired = (at: number): void => {
    const columns = columnListEndingAt(tokens, at - (tokens[at - 1]?.key === 'not' ? 2 : 1));
    const open = at + (tokens[at + 1]?.key === 'row' ? 2 : 1);
    if (columns.length === 0 || tokens[open]?.key !== '(') return;
    const [members] = readGroup(tokens, open);
    const rows = tokens[at]!.key === 'in' ? members.map((member) => readGroup(member, 0)[0]) : [members];
    for (const row of rows) row.forEach((value, index) => found.set(loneMark(value), columns[index]));
  };
  const compared = (at: number): void => {
    const column = columnEndingAt(tokens, at - 1);
    const next = tokens[at + 1]?.key ?? '';
    if (!column) found.set(tokens[at - 1], columnAfter(tokens, at));
    else if (next === 'any' || next === 'all') found.set(tokens[at + 3], { ...column, list: true });
    else if (PASS_THROUGH.has(next)) found.set(tokens[at + 3], column);
    else if (next === 'case') for (const result of resultsOfCase(tokens, at + 1)) found.set(result, column);
    else if (standsAlone(tokens, at + 1)) found.set(tokens[at + 1], column);
  };
  tokens.forEach(({ key }, at) => {
    const tested = (): MarkColumn | undefined => columnEndingAt(tokens, at - (tokens[at - 1]?.key === 'not' ? 2 : 1));
    if (key === 'in' || COMPARISONS.has(key)) paired(at);
    if (startsInsert(tokens, at)) inserted(at);
    else if (key === 'in' && tokens[at + 1]?.key === '(' && tokens[at + 2]?.type === 'mark') {
      const column = tested();
      for (const member of column ? readGroup(tokens, at + 1)[0] : []) found.set(loneMark(member), column);
    } else if (key === 'between' && tokens[at + 2]?.key === 'and') {
      found.set(tokens[at + 1], tested()).set(tokens[at + 3], tested());
    } else if (COMPARISONS.has(key)) compared(at);
  });
  return tokens.filter(({ type }) => type === 'mark').map((mark) => found.get(mark));
}
