import { type ChildProcess, fork } from 'node:child_process';
import { describe, expect, it, onTestFinished } from 'vitest';
import { useDatabase } from '../support/databases';
import { COUNTER_SCHEMA } from './counter';
import { redisUrl, useRedis, withRedis } from './redis-support';

function replyOf(child: ChildProcess) {
  return new Promise((resolve, reject) => {
    const died = () => reject(new Error('the instance ended'));
    child.once('exit', died).once('message', (message) => {
      child.off('exit', died);
      resolve(message);
    });
  });
}

describe.each(withRedis)('two processes with one Redis on %s', (kind) => {
  const database = useDatabase(kind, COUNTER_SCHEMA);
  const { newPrefix } = useRedis();

  async function start(prefix: string) {
    const child = fork('test/redis/start-instance.mjs', [database.url, redisUrl, prefix], { execArgv: [] });
    onTestFinished(() => void child.kill());
    await replyOf(child);
    return (command: string, n?: number) => {
      child.send([command, n]);
      return replyOf(child);
    };
  }

  it('never read a value older than a commit that has returned', { timeout: 180_000 }, async () => {
    const prefix = newPrefix();
    const instances = await Promise.all([start(prefix), start(prefix)]);
    const rounds = 300;
    for (let n = 1; n <= rounds; n++) {
      await instances[(n >> 1) % 2]!('write', n);
      for (let again = 0; again < 3; again++)
        expect(await Promise.all(instances.map((ask) => ask('read')))).toEqual([n, n]);
    }
    // The reads did come from the cache: a change that bypasses NestBatis goes unseen by both.
    await Promise.all(instances.map((ask) => ask('rest')));
    await instances[0]('read');
    await database.sql('update counter set n = -1');
    expect(await Promise.all(instances.map((ask) => ask('read')))).toEqual([rounds, rounds]);
  });
});
