import type { FieldPacket } from 'mysql2';
import { codeTokens } from '../../sql/lexer';
import type { Column, ValueKind } from '../../types/codec';
import { toNativeText } from '../native-text';
import { joinAdjacentText } from './adjacent-text';
import { fitsCasts, type IntegerCasts, operandMarks } from './integer-casts';

const BINARY_CHARSET = 63;
const PREPARABLE = new Set(['select', 'insert', 'update', 'delete', 'replace', 'with', '(']);

/** By the protocol's type codes. What is not listed is text, or bytes in the binary character set. */
const KINDS = new Map<number, ValueKind>(
  (
    [
      [[1, 2, 3, 5, 9, 13], 'number'],
      [[4], 'float32'],
      [[8], 'bigint'],
      [[0, 246], 'decimal'],
      [[10, 14], 'date'],
      [[7, 12], 'timestamp'],
      [[245], 'json'],
      // NULL, TIME, and the vectors and geometries that the driver has already made objects of.
      [[6, 11, 242, 255], 'text'],
    ] as const
  ).flatMap(([codes, kind]) => codes.map((code) => [code, kind] as const)),
);

function kindOf({ columnType = 0, columnLength, characterSet, extendedFormat }: FieldPacket): ValueKind {
  if (extendedFormat === 'json') return 'json';
  if (columnLength === 1 && (columnType === 1 || columnType === 16)) return columnType === 1 ? 'flag' : 'boolean';
  return KINDS.get(columnType) ?? (characterSet === BINARY_CHARSET ? 'binary' : 'text');
}

export function toColumns(fields: readonly FieldPacket[]): Column[] {
  return fields.map((field) => ({ name: field.name, kind: kindOf(field) }));
}

/** What is worked out once per SQL text. */
export class MysqlStatement {
  readonly text: string;
  readonly preparable: boolean;
  /** Whether it may roll the transaction back and still succeed, as a procedure's error handler does. */
  readonly mayRollBack: boolean;
  /** The marks that stand for a `limit` or an `offset`. MariaDB reads a negative one as no limit. */
  readonly limits: readonly number[];
  readonly #sql: string;
  #columns: readonly Column[] | undefined;
  #casts: IntegerCasts | null | undefined;

  constructor(written: string) {
    const sql = (this.#sql = joinAdjacentText(written));
    const tokens = codeTokens(sql, 'mysql');
    this.text = toNativeText(sql, tokens, () => '?');
    this.preparable = PREPARABLE.has(tokens[0]?.key ?? '');
    this.mayRollBack = /^(?:call|rollback|begin|execute|if)$/.test(tokens[0]?.key ?? '');
    const keyAt = (at: number): string | undefined => tokens[at]?.key;
    const isLimit = (at: number): boolean =>
      keyAt(at - 1) === 'limit' || keyAt(at - 1) === 'offset' || (keyAt(at - 1) === ',' && keyAt(at - 3) === 'limit');
    this.limits = tokens
      .flatMap(({ type }, at) => (type === 'mark' ? [at] : []))
      .flatMap((at, mark) => (isLimit(at) ? [mark] : []));
  }

  /** The first values decide which marks are cast, so a statement has two texts at most. */
  castsFor(values: readonly unknown[]): IntegerCasts | undefined {
    if (this.#casts === undefined) {
      const tokens = values.some(Number.isSafeInteger) ? codeTokens(this.#sql, 'mysql') : [];
      const cast = operandMarks(tokens).map((operand, mark) => operand && Number.isSafeInteger(values[mark]));
      const text = (): string => toNativeText(this.#sql, tokens, (mark) => (cast[mark] ? 'cast(? as signed)' : '?'));
      this.#casts = cast.includes(true) ? { text: text(), cast } : null;
    }
    return this.#casts && fitsCasts(this.#casts, values) ? this.#casts : undefined;
  }

  /** The same array while they stay the same, so that the row mappers compiled for them stay in use. */
  columns(fields: readonly FieldPacket[]): readonly Column[] {
    const known = this.#columns;
    let same = known?.length === fields.length;
    for (let at = 0; same && at < fields.length; at++) {
      same = known![at]!.name === fields[at]!.name && known![at]!.kind === kindOf(fields[at]!);
    }
    return same ? known! : (this.#columns = toColumns(fields));
  }
}
