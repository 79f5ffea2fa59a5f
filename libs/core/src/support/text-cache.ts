import { LRUCache } from 'lru-cache';

const MAX_ENTRIES = 2_000;
const MAX_CHARACTERS = 4_000_000;

/**
 * Remembers what `compute` made of an SQL text, bounded in entries and in characters.
 *
 * @example
 * const planOf = cacheByText((sql) => analyse(sql));
 */
export function cacheByText<T extends object>(compute: (text: string) => T): (text: string) => T {
  const cache = new LRUCache<string, T>({
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (_value, text) => Math.max(text.length, MAX_CHARACTERS / MAX_ENTRIES),
  });
  return (text) => {
    let value = cache.get(text);
    if (value === undefined) {
      value = compute(text);
      cache.set(text, value);
    }
    return value;
  };
}
