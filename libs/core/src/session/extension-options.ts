import type { Class } from '../support/objects';

/** What a fill handler is given, once for each object or wrapper that is written. */
export interface Fill {
  readonly entity: Class;
  /** The object that is being written. It is empty for a write that has only a wrapper or an id. */
  readonly target: Readonly<Record<string, unknown>>;
  readonly statementId: string;
  /** The request of the current `RequestSession`. */
  readonly request: unknown;
  /** Whether the entity has this property, marked for this kind of fill. */
  has(property: string): boolean;
  /** Touches only a property that is marked for this kind of fill. An insert fill keeps a value that was given. */
  set(property: string, value: unknown): void;
}

/**
 * Sets properties such as timestamps and authors on every generated write.
 *
 * @example
 * class Timestamps implements FillHandler {
 *   insertFill(fill: Fill) { fill.set('createdAt', new Date()); }
 *   updateFill(fill: Fill) { fill.set('updatedAt', new Date()); }
 * }
 */
export interface FillHandler {
  insertFill?(fill: Fill): void | Promise<void>;
  updateFill?(fill: Fill): void | Promise<void>;
}

/**
 * Replaces the snowflake generator of `assignId` keys, and optionally the generator of `assignUuid` keys.
 *
 * @example
 * const idGenerator: IdGenerator = { nextId: () => ulid() };
 */
export interface IdGenerator {
  nextId(entity: Class): string | number | bigint | Promise<string | number | bigint>;
  nextUuid?(entity: Class): string | Promise<string>;
}
