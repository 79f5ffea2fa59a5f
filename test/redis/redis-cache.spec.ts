import { ConfigurationError, type RedisClient, RedisCacheStore, type RedisCacheStoreOptions } from 'nestbatis';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { useDatabase } from '../support/databases';
import { COUNTER_MAPPERS, COUNTER_SCHEMA, CounterReader, CounterWriter } from './counter';
import { faultyLink, redisUrl, useRedis, withRedis } from './redis-support';

const PATIENT = { timeout: 20_000 };

describe.each(withRedis)('the cache in Redis on %s', (kind) => {
  const database = useDatabase(kind, COUNTER_SCHEMA);
  const { redis, newPrefix } = useRedis();
  let prefix: string;
  const behindTheCache = (n: number) => database.sql(`update counter set n = ${n}`);

  beforeEach(async () => {
    prefix = newPrefix();
    await behindTheCache(0);
  });

  async function instance(client: RedisClient = redis, options: RedisCacheStoreOptions = {}) {
    const cacheStore = new RedisCacheStore(client, { prefix, timeoutMs: 20_000, ...options });
    const { factory } = await database.another({ mappers: COUNTER_MAPPERS, cacheStore });
    onTestFinished(() => factory.close());
    const reader = factory.getMapper(CounterReader);
    return {
      factory,
      reader,
      read: () => reader.read(),
      write: (n: number) => factory.getMapper(CounterWriter).write(n),
    };
  }

  async function cutOffInstance(options: RedisCacheStoreOptions) {
    const link = await faultyLink();
    onTestFinished(() => link.close());
    return { link, ...(await instance(link.client, { timeoutMs: 500, ...options })) };
  }

  it("shares entries, and drops them at another instance's write", async () => {
    const [a, b] = [await instance(), await instance()];
    expect(await a.read()).toBe(0);
    await behindTheCache(1);
    expect(await b.read()).toBe(0);
    await b.write(2);
    expect(await a.read()).toBe(2);
  });

  it('gives each hit objects of its own', async () => {
    const { reader } = await instance();
    (await reader.row())!.n = 5;
    await behindTheCache(1);
    (await reader.row())!.n = 6;
    expect(await reader.row()).toEqual({ n: 0 });
  });

  it('shares nothing uncommitted', async () => {
    const [a, b] = [await instance(), await instance()];
    const session = a.factory.openSession();
    await session.getMapper(CounterWriter).write(1);
    expect([await session.getMapper(CounterReader).read(), await b.read()]).toEqual([1, 0]);
    await session.rollback();
    await session.close();
    expect([await a.read(), await b.read()]).toEqual([0, 0]);
  });

  it('takes no entry from a read that began before a write', async () => {
    const [a, b] = [await instance(), await instance()];
    const session = a.factory.openSession();
    expect(await session.getMapper(CounterReader).read()).toBe(0);
    await b.write(1);
    await session.commit();
    await session.close();
    expect(await b.read()).toBe(1);
  });

  it('lets entries expire', async () => {
    const { read } = await instance(redis, { ttlMs: 50 });
    await read();
    await behindTheCache(1);
    await vi.waitFor(async () => expect(await read()).toBe(1), PATIENT);
  });

  it.each(['down', 'silent'] as const)(
    'goes to the database while Redis is %s, and then catches up before it reads',
    async (how) => {
      const errors: unknown[] = [];
      const { link, read, write } = await cutOffInstance({ retryAfterMs: 20, onError: (error) => errors.push(error) });
      await (await instance()).read();
      link.fail(how);
      await write(1);
      expect(await read()).toBe(1);
      await link.mend();
      // At no point is the entry from before the write served, up to and including the first hit.
      const backOnRedis = async () => {
        const value = (await read())!;
        expect(value).toBeGreaterThan(0);
        await behindTheCache(value + 1);
        return (await read()) === value;
      };
      await vi.waitUntil(backOnRedis, PATIENT);
      if (how === 'silent') expect(String(errors[0])).toMatch(/did not answer/);
    },
  );

  it('catches up at its first read, without waiting for the retry', async () => {
    const { link, read, write } = await cutOffInstance({ retryAfterMs: 600_000, timeoutMs: 20_000 });
    const other = await instance();
    await other.read();
    link.client.disconnect();
    await vi.waitUntil(() => link.client.status === 'end', PATIENT);
    await write(1);
    await link.client.connect();
    expect([await other.read(), await read(), await other.read()]).toEqual([0, 1, 1]);
  });

  it('delivers a missed invalidation to the others without reading again', async () => {
    const { link, write } = await cutOffInstance({ retryAfterMs: 20 });
    const other = await instance();
    await other.read();
    link.fail('down');
    await write(1);
    await link.mend();
    await vi.waitFor(async () => expect(await other.read()).toBe(1), PATIENT);
  });
});

describe.each(redisUrl ? ['Redis'] : [])('the store when %s loses data', () => {
  const { redis, newPrefix } = useRedis();
  const region = { name: 'r', eviction: 'lru', size: 1, blocking: false } as const;

  async function filled() {
    const prefix = newPrefix();
    const store = new RedisCacheStore(redis, { prefix, timeoutMs: 20_000 });
    const get = () => store.get(region, 'k', ['t']);
    const offer = (asOf: number) => store.publish([], [{ region, key: 'k', value: 'old é\n', tags: ['t'], asOf }]);
    const asOf = (await get()).clock!;
    await offer(asOf);
    expect((await get()).value).toBe('old é\n');
    return { store, get, offer, asOf, state: `{${prefix}}:v1:state` };
  }

  it('trusts neither old entries nor old readings once the stamps are gone', async () => {
    const { store, get, offer, asOf, state } = await filled();
    await store.publish(['t'], []);
    await redis.del(state);
    expect((await get()).value).toBeUndefined();
    await offer(asOf);
    expect(await get()).toSatisfy(({ value, clock }) => value === undefined && clock > asOf);
  });

  it('trusts nothing that another run of the server left behind', async () => {
    const { get, state } = await filled();
    await redis.hset(state, 'server', 'abc');
    expect((await get()).value).toBeUndefined();
  });

  it('drops everything rather than keep stamps without bound', async () => {
    const { store, get, state } = await filled();
    await store.publish(
      Array.from({ length: 10_001 }, (_, index) => `other${index}`),
      [],
    );
    await store.publish(['one more'], []);
    expect(await redis.hlen(state)).toBeLessThan(10);
    expect((await get()).value).toBeUndefined();
  });

  it('checks its options', () => {
    expect(() => new RedisCacheStore(redisUrl as never)).toThrow(ConfigurationError);
    expect(() => new RedisCacheStore(redis, { ttlMs: 0 })).toThrow(ConfigurationError);
  });
});
