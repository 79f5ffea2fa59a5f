import { ParameterError } from '../errors';
import type { Token } from '../sql/lexer';
import { LIMITS } from '../support/limits';
import type { Column } from '../types/codec';

const WORD_CHARACTER = /[\w$\u0080-\uffff]/;

/** Turns `BoundSql` text into a driver's. A mark is kept apart from its neighbours: PostgreSQL rejects `$1and`. */
export function toNativeText(sql: string, tokens: readonly Token[], mark: (index: number) => string): string {
  const parts: string[] = [];
  let [from, marks] = [0, 0];
  for (const { type, key, start, end } of tokens) {
    if (type !== 'mark' && key !== '??') continue;
    const pad = (at: number): string => (WORD_CHARACTER.test(sql[at] ?? '') ? ' ' : '');
    parts.push(sql.slice(from, start), type === 'mark' ? pad(start - 1) + mark(marks++) + pad(end) : '?');
    from = end;
  }
  if (marks > LIMITS.parameters) {
    throw new ParameterError(
      `the statement binds ${marks} values and a server takes at most ${LIMITS.parameters}. Send the list in parts.`,
    );
  }
  return parts.join('') + sql.slice(from);
}

export const NO_COLUMNS: readonly Column[] = [];
