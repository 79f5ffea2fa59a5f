/** One namespace's cache, as `<cache>` or `@CacheNamespace` declares it. */
export interface CacheRegion {
  readonly name: string;
  readonly eviction: 'lru' | 'fifo';
  /** The most entries that a store in memory keeps. */
  readonly size: number;
  /** How long an entry lives, in milliseconds. */
  readonly flushInterval?: number;
  /** Whether concurrent misses of one key wait for the first to load it. */
  readonly blocking: boolean;
}

export interface CacheLookup {
  /** The stored text, unless it is absent or one of its tags was invalidated after it was read. */
  readonly value?: string;
  /** The store's clock now. Absent when the store cannot be reached: the result is then not offered to it. */
  readonly clock?: number;
}

export interface CacheEntry {
  readonly region: CacheRegion;
  readonly key: string;
  readonly value: string;
  /** What the value depends on: its region and its tables. */
  readonly tags: readonly string[];
  /** A reading of the store's clock from before the database snapshot that the value came from. */
  readonly asOf: number;
}

/**
 * Where namespace caches keep their entries. A store has one clock, which every invalidation advances and which never
 * goes back. It stamps each invalidated tag with it. An entry is valid while none of its tags has a stamp above the
 * entry's `asOf`, so a read that began before a write can never refill the cache. Methods do not reject.
 */
export interface CacheStore {
  get(region: CacheRegion, key: string, tags: readonly string[]): CacheLookup | Promise<CacheLookup>;
  /**
   * Called once the database has committed. In one atomic step: drops the offered entries that are no longer valid,
   * invalidates the tags, and stores the remaining entries as of the new clock.
   */
  publish(invalidatedTags: readonly string[], entries: readonly CacheEntry[]): void | Promise<void>;
}
