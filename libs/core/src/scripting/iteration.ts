import { isMap } from 'node:util/types';
import { isObject, isPlainObject } from '../support/objects';

/** What the `index` of a `<foreach>` takes, where that is not a position. */
export function keysOf(source: unknown): unknown[] | undefined {
  return isMap(source) ? [...source.keys()] : isPlainObject(source) ? Object.keys(source) : undefined;
}

/** What its `item` takes. Undefined for a value that cannot be looped over. */
export function itemsOf(source: unknown): unknown[] | undefined {
  if (isMap(source)) return [...source.values()];
  if (isPlainObject(source)) return Object.values(source);
  return isObject(source) && Symbol.iterator in source ? [...(source as Iterable<unknown>)] : undefined;
}
