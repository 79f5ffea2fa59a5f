import { ClassSlot } from '../support/class-slot';
import type { Class } from '../support/objects';

/**
 * Converts between a property's value and a column's. Neither method is ever called with null.
 *
 * @example
 * class MoneyHandler implements TypeHandler<Money> {
 *   toDatabase(money: Money) { return money.cents; }
 *   fromDatabase(cents: unknown) { return new Money(Number(cents)); }
 * }
 */
export interface TypeHandler<T = unknown> {
  toDatabase(value: T): unknown;
  fromDatabase(value: unknown): T;
  /** Set to receive a JSON column's text, where the default is the parsed value. */
  readonly readsJsonText?: boolean;
  /** Set to keep the values out of logs and events. */
  readonly secret?: boolean;
}

/** A handler, or its class. A class is looked up among the registered handlers, or else constructed. */
export type TypeHandlerRef = TypeHandler | Class<TypeHandler>;

const mappedTypes = new ClassSlot<Class[]>('mappedTypes', () => []);

/**
 * Makes a registered handler the default for values and properties of the given classes.
 *
 * @example
 * @MappedTypes(Money)
 * class MoneyHandler implements TypeHandler<Money> {}
 */
export function MappedTypes(...types: Class[]): (target: Class<TypeHandler>) => void {
  return (target) => void mappedTypes.edit(target).push(...types);
}

export function mappedTypesOf(handler: TypeHandler): Class[] {
  return mappedTypes.inherited(handler.constructor as Class).at(-1) ?? [];
}
