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
