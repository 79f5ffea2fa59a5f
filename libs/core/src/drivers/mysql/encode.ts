import { isDate, isUint8Array } from 'node:util/types';
import type * as Mysql from 'mysql2';
import { ParameterError } from '../../errors';
import { type BindOptions, BoundValue, plainValue, SqlArray } from '../../types/bound-value';
import { refuseValue, toJson } from '../../types/convert-values';
import type { TimeZone } from '../../types/time-zone';
import { formatTimestamp } from '../../types/timestamps';
import type { IntegerCasts } from './integer-casts';
import type { MysqlStatement } from './statement';

/** Makes values what mysql2 sends exactly. On its own it sends every number as a DOUBLE, and 0.1 + 0.2 drifts. */
export class MysqlEncoder {
  constructor(
    private readonly typed: typeof Mysql.TypedParameter,
    private readonly zone: TimeZone,
  ) {}

  encode(statement: MysqlStatement, values: readonly unknown[], casts?: IntegerCasts): unknown[] {
    const encoded = new Array<unknown>(values.length);
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (typeof value === 'string' || casts?.cast[index]) encoded[index] = value;
      else encoded[index] = value instanceof BoundValue ? this.#value(value.value, value.options) : this.#value(value);
    }
    for (const index of statement.limits) {
      const limit = String(plainValue(values[index]));
      if (!/^\d{1,18}$/.test(limit)) throw new ParameterError('a limit or offset must be a whole number, 0 or more.');
      encoded[index] = this.typed.BIGINT(limit);
    }
    return encoded;
  }

  #value(value: unknown, options?: BindOptions): unknown {
    const jdbcType = options?.jdbcType;
    if (typeof value === 'number' || typeof value === 'bigint') {
      return jdbcType?.endsWith('CHAR') ? String(value) : this.#number(value, options);
    }
    if (typeof value === 'string') {
      const exact = (jdbcType === 'DECIMAL' || jdbcType === 'NUMERIC') && /^-?\d+(?:\.\d+)?$/.test(value);
      return exact ? this.typed.DECIMAL(value) : value;
    }
    if (value === null || typeof value === 'boolean') return value;
    if (value instanceof Date || isDate(value)) {
      const text = formatTimestamp(value, this.zone, false);
      return jdbcType === 'DATE' ? text.slice(0, 10) : jdbcType === 'TIME' ? text.slice(11) : text;
    }
    if (isUint8Array(value)) return Buffer.from(value.buffer, value.byteOffset, value.length);
    if (value instanceof SqlArray) return toJson(value.items);
    throw refuseValue(options, 'is an array where one value is expected. Use <foreach>, or a typeHandler.');
  }

  #number(value: number | bigint, options: BindOptions | undefined): unknown {
    if (typeof value === 'number') {
      if (!Number.isFinite(value)) throw refuseValue(options, 'is NaN or infinite, which MySQL cannot store.');
      if (options?.jdbcType === 'DOUBLE') return value;
    }
    if (typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value)) {
      return this.typed.BIGINT(value);
    }
    const text = String(value);
    // A DECIMAL holds 30 digits after the point at most, so numbers in exponent form stay doubles.
    return text.includes('e') ? value : this.typed.DECIMAL(text);
  }
}
