import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { Redis } from 'ioredis';
import { afterAll } from 'vitest';
import { servers } from '../support/databases';

export const redisUrl = process.env.REDIS_URL!;

/** The database servers, provided that there is a Redis too. */
export const withRedis = redisUrl ? servers : [];

/** A client, and prefixes whose keys are removed with the suite. */
export function useRedis() {
  const root = `nestbatis-test-${randomUUID()}`;
  const redis = new Redis(redisUrl, { lazyConnect: true });
  afterAll(async () => {
    const keys = await redis.keys(`{${root}*`);
    if (keys.length > 0) await redis.del(keys);
    redis.disconnect();
  });
  return { redis, newPrefix: () => `${root}-${randomUUID()}` };
}

/** A way to the test's Redis that can be cut, or made to swallow all that is sent. */
export async function faultyLink() {
  const target = new URL(redisUrl);
  const sockets = new Set<Socket>();
  let state: 'up' | 'down' | 'silent' = 'up';
  const server = createServer((client) => {
    if (state === 'down') return void client.destroy();
    const upstream = connect(Number(target.port || 6379), target.hostname);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ] as const) {
      sockets.add(from);
      from.on('data', (data) => state === 'up' && to.write(data));
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = Object.assign(new URL(redisUrl), { host: `127.0.0.1:${(server.address() as AddressInfo).port}` }).href;
  // Commands are not kept for later, so that only the store can make up for a missed one.
  const client = new Redis(url, {
    retryStrategy: () => 10,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
  });
  client.on('error', () => {});
  const ready = () => new Promise((resolve) => client.once('ready', resolve));
  const dropAll = () => sockets.forEach((socket) => socket.destroy());
  await ready();
  return {
    client,
    fail(how: 'down' | 'silent') {
      state = how;
      if (how === 'down') dropAll();
    },
    async mend() {
      dropAll();
      state = 'up';
      await ready();
    },
    close() {
      client.disconnect();
      dropAll();
      server.close();
    },
  };
}
