import { toJson } from '../convert-values';
import type { TypeHandler } from '../type-handler';

/**
 * Stores any value as JSON, in a JSON or a text column.
 *
 * @example
 * class User { @TableField({ typeHandler: JsonTypeHandler }) tags?: string[]; }
 */
export class JsonTypeHandler<T = unknown> implements TypeHandler<T> {
  readonly readsJsonText = true;

  toDatabase(value: T): string {
    return toJson(value);
  }

  fromDatabase(value: unknown): T {
    return (typeof value === 'string' || Buffer.isBuffer(value) ? JSON.parse(value.toString()) : value) as T;
  }
}
