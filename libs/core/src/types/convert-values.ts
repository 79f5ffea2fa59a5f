import { isDate, isUint8Array } from 'node:util/types';
import { messageOf, NestBatisError, ParameterError } from '../errors';
import { describeType, isObject, isPlainObject } from '../support/objects';
import { type BindOptions, BoundValue, SqlArray } from './bound-value';
import type { TypeHandlerRegistry } from './handler-registry';
import type { TypeHandler } from './type-handler';

export function refuseValue(options: BindOptions | undefined, fault: string): ParameterError {
  return new ParameterError(`${options?.property ? `"${options.property}"` : 'a bound value'} ${fault}`);
}

export function toJson(value: unknown): string {
  // A bigint has no JSON form. As a string it keeps its digits through a later JSON.parse.
  const text = JSON.stringify(value, (_key, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
  if (text === undefined) throw new ParameterError(`${describeType(value)} cannot be stored as JSON.`);
  return text;
}

function handle(handler: TypeHandler, value: unknown, options: BindOptions | undefined): unknown {
  let stored: unknown;
  try {
    stored = handler.toDatabase(value) ?? null;
  } catch (cause) {
    const reason = cause instanceof NestBatisError ? cause.reason : messageOf(cause);
    const name = options?.property ? `"${options.property}"` : 'a value';
    throw new ParameterError(`${handler.constructor.name} refused ${name}: ${reason}`, { cause });
  }
  if (Array.isArray(stored)) return new SqlArray(stored);
  return isPlainObject(stored) ? toJson(stored) : stored;
}

function check(value: unknown, options: BindOptions | undefined): void {
  if (value === undefined) throw refuseValue(options, 'is undefined. Pass null to bind NULL.');
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return;
  if (value instanceof Date || isDate(value)) {
    if (Number.isNaN(value.getTime())) throw refuseValue(options, 'is an invalid Date.');
    return;
  }
  // Whether a bare array is acceptable depends on where it stands, which only the driver can find out.
  if (value === null || isUint8Array(value) || value instanceof SqlArray || Array.isArray(value)) return;
  if (typeof value === 'object' || typeof value === 'function' || typeof value === 'symbol') {
    throw refuseValue(
      options,
      `is ${describeType(value)}, which is not a column value. Bind one of its properties, or name a typeHandler.`,
    );
  }
}

/** Applies a value's type handler, and refuses what no driver can take as it is. */
function convertValue(given: unknown, handlers: TypeHandlerRegistry): unknown {
  const bound = given instanceof BoundValue ? given : undefined;
  const options = bound?.options;
  let value = bound ? bound.value : given;
  if (value !== null && value !== undefined) {
    const handler = options?.typeHandler ?? (isObject(value) ? handlers.forValue(value) : undefined);
    if (handler) value = handle(handler, value, options);
  }
  check(value, options);
  const driverNeedsOptions = bound && options && (options.jdbcType || options.mode || Array.isArray(value));
  if (!driverNeedsOptions) return value;
  return value === bound.value ? bound : new BoundValue(value, options);
}

/** The same array is returned when it holds only primitives, as most do. */
export function convertValues(values: readonly unknown[], handlers: TypeHandlerRegistry): readonly unknown[] {
  for (const value of values) {
    const type = typeof value;
    if (type !== 'string' && type !== 'number' && type !== 'boolean' && type !== 'bigint' && value !== null) {
      return values.map((member) => convertValue(member, handlers));
    }
  }
  return values;
}
