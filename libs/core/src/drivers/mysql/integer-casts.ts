import type { Token } from '../../sql/lexer';

const OPERATOR = /^(?:[-+*=<>]|[<>!]=|<>|<=>)$/;

/**
 * The marks that stand beside an operator or in an `in` list, where any expression may take their place. Those of a
 * select list do not count, since its text may become a column's label.
 */
export function operandMarks(tokens: readonly Token[]): boolean[] {
  const operands: boolean[] = [];
  const levels = [{ list: false, labelled: false }];
  tokens.forEach(({ type, key }, at) => {
    const before = tokens[at - 1]?.key ?? '';
    const level = levels.at(-1)!;
    if (key === '(') levels.push({ list: before === 'in', labelled: false });
    else if (key === ')' && levels.length > 1) levels.pop();
    else if (key === 'select' || key === 'returning') Object.assign(level, { list: false, labelled: true });
    else if (key === 'from') level.labelled = false;
    else if (type === 'mark') {
      const operand =
        OPERATOR.test(before) ||
        OPERATOR.test(tokens[at + 1]?.key ?? '') ||
        (level.list && (before === '(' || before === ','));
      operands.push(operand && !levels.some(({ labelled }) => labelled));
    }
  });
  return operands;
}

/**
 * A second text of a statement, with `cast(? as signed)` at the marks that take whole numbers. It means the same as
 * binding a BIGINT, which mysql2 takes some twenty times as long to encode as the DOUBLE that this text gets.
 */
export interface IntegerCasts {
  readonly text: string;
  /** By mark. */
  readonly cast: readonly boolean[];
}

export function fitsCasts({ cast }: IntegerCasts, values: readonly unknown[]): boolean {
  for (let index = 0; index < cast.length; index++) {
    if (cast[index] && !Number.isSafeInteger(values[index])) return false;
  }
  return true;
}
