import { nameOf, type Token } from './lexer';

/** An `insert … (columns) values (…), (…)`, as tokens. */
export interface InsertValues {
  /** Lower case. Empty when the statement names none. */
  readonly columns: readonly string[];
  /** For each row, the tokens of each value. */
  readonly rows: readonly (readonly (readonly Token[])[])[];
  /** For each row, the indexes of its two parentheses. */
  readonly spans: readonly (readonly [open: number, close: number])[];
}

const ENDS_SELECT_LIST = new Set(['from', 'where', 'union', 'on', 'returning']);

/** The comma-separated members of the parenthesis at `open`, and the index after it. */
export function readGroup(tokens: readonly Token[], open: number): [members: Token[][], next: number] {
  const members: Token[][] = [[]];
  let at = open + 1;
  for (let depth = 0; at < tokens.length; at++) {
    const token = tokens[at]!;
    if (token.key === '(' || token.key === '[') depth++;
    else if ((token.key === ')' || token.key === ']') && depth-- === 0) break;
    if (token.key === ',' && depth === 0) members.push([]);
    else members.at(-1)!.push(token);
  }
  return [members, at + 1];
}

/** Undefined unless the statement is an insert that lists its rows. */
export function readInsertValues(tokens: readonly Token[]): InsertValues | undefined {
  if (tokens[0]?.key !== 'insert' && tokens[0]?.key !== 'replace') return undefined;
  let columns: string[] = [];
  let at = 1;
  const startsRows = (): boolean => /^values?$/.test(tokens[at]!.key) && /^(?:\(|row)$/.test(tokens[at + 1]?.key ?? '');
  while (at < tokens.length && !startsRows()) {
    if (tokens[at]!.key === 'select' || tokens[at]!.key === 'set') return undefined;
    if (tokens[at++]!.key !== '(') continue;
    const [members, next] = readGroup(tokens, at - 1);
    columns = members.map((member) => nameOf(member.at(-1))?.toLowerCase() ?? '');
    at = next;
  }
  const rows: Token[][][] = [];
  const spans: [number, number][] = [];
  while (at < tokens.length && (rows.length === 0 || tokens[at]!.key === ',')) {
    const open = at + (tokens[at + 1]?.key === 'row' ? 2 : 1);
    const [row, next] = readGroup(tokens, open);
    if (tokens[open]?.key !== '(' || next > tokens.length) return undefined;
    spans.push([open, next - 1]);
    rows.push(row);
    at = next;
  }
  return rows.length ? { columns, rows, spans } : undefined;
}

/** The rows of `insert … (columns) select ?, ? union all select ?, ?`, in the form of listed ones. */
export function readInsertSelect(tokens: readonly Token[]): Pick<InsertValues, 'columns' | 'rows'> | undefined {
  const open = tokens.findIndex(({ key }) => key === '(' || key === 'select');
  if (!/^(?:insert|replace)$/.test(tokens[0]?.key ?? '') || tokens[open]?.key !== '(') return undefined;
  const [members, next] = readGroup(tokens, open);
  const rows: Token[][][] = [];
  let [row, depth]: [Token[][] | undefined, number] = [undefined, 0];
  for (const token of tokens.slice(next)) {
    if (depth === 0 && token.key === 'select') rows.push((row = [[]]));
    else if (depth === 0 && ENDS_SELECT_LIST.has(token.key)) row = undefined;
    else if (depth === 0 && token.key === ',') row?.push([]);
    else row?.at(-1)!.push(token);
    if (token.key === '(' || token.key === ')') depth += token.key === '(' ? 1 : -1;
  }
  return { columns: members.map((member) => nameOf(member.at(-1))?.toLowerCase() ?? ''), rows };
}

/** Whether an insert starts here: by itself, in or after a `with`, or as an action of `merge`. Both words name functions too. */
export function startsInsert(tokens: readonly Token[], at: number): boolean {
  const { key } = tokens[at]!;
  if (key !== 'insert' && key !== 'replace') return false;
  const before = tokens[at - 1]?.key ?? ';';
  return tokens[at + 1]?.key === '(' ? before === 'then' && key === 'insert' : /^(?:[;()]|then)$/.test(before);
}

/** The tokens from an index to the end of their statement or parenthesis. */
export function statementAt(tokens: readonly Token[], from: number): readonly Token[] {
  let at = from;
  for (let depth = 0; at < tokens.length && tokens[at]!.key !== ';'; at++) {
    if (tokens[at]!.key === '(') depth++;
    else if (tokens[at]!.key === ')' && depth-- === 0) break;
  }
  return tokens.slice(from, at);
}

/** The table, in lower case, of the insert that starts at an index. */
export function targetOf(tokens: readonly Token[], insert: number): string | undefined {
  const inMerge = tokens[insert - 1]?.key === 'then';
  let at = 1 + (inMerge ? tokens.findLastIndex(({ key }, index) => key === 'merge' && index < insert) : insert);
  while (/^(?:into|ignore|low_priority|high_priority|delayed|only)$/.test(tokens[at]?.key ?? '')) at++;
  while (tokens[at + 1]?.key === '.') at += 2;
  return nameOf(tokens[at])?.toLowerCase();
}
