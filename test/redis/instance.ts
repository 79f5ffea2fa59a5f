import { Redis } from 'ioredis';
import { RedisCacheStore, SqlSessionFactory } from 'nestbatis';
import { COUNTER_MAPPERS, CounterReader, CounterWriter } from './counter';

/** One instance of an application, in a process of its own. It answers each message of its parent. */
export async function serve(url: string, redisUrl: string, prefix: string) {
  const redis = new Redis(redisUrl);
  // Redis counts as healthy only if it answers in time, also on a busy machine.
  const cacheStore = new RedisCacheStore(redis, { prefix, timeoutMs: 30_000 });
  const factory = await SqlSessionFactory.create({ dataSource: { url }, mappers: COUNTER_MAPPERS, cacheStore });
  const [reader, writer] = [factory.getMapper(CounterReader), factory.getMapper(CounterWriter)];
  let busy = true;
  // Readers that never pause, so that some read is under way across every commit.
  const load = [1, 2].map(async () => {
    while (busy) await reader.read();
  });
  const commands = {
    read: () => reader.read(),
    write: (n: number) => (n % 2 ? writer.write(n) : factory.transaction(() => writer.write(n))),
    rest: async () => ((busy = false), (await Promise.all(load)).length),
  };
  process.on('message', async ([command, n]: [keyof typeof commands, number]) =>
    process.send!(await commands[command](n)),
  );
  process.on('disconnect', () => process.exit());
  process.send!('ready');
}
