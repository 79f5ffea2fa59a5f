import { CacheNamespace, Mapper, ResultType, Select, TransactionManager } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { servers } from '../support/databases';
import { useNotes } from '../support/notes';
import { until } from '../support/until';

const tx = new TransactionManager();

@Mapper()
@CacheNamespace({ blocking: true })
class Cached {
  @Select('select id from note where id >= #{least} order by id') @ResultType(Number) from!: (
    least: number,
  ) => Promise<number[]>;
}

describe.each(servers)('the namespace cache beside transactions on %s', (kind) => {
  const { db, notes } = useNotes(kind, {
    mappers: [Cached],
    dataSource: { pool: { max: 1, acquireTimeoutMs: 3_000 } },
  });
  const cached = () => db.factory.getMapper(Cached);

  it.each(['repeatable read', 'serializable'] as const)(
    'leaves the reads to the server under %s',
    async (isolation) => {
      await notes.add(1);
      await cached().from(1);
      await db.sql('insert into note (id) values (2)');
      expect(await tx.run(() => cached().from(1))).toEqual([1]);
      expect(await tx.run(() => cached().from(1), { isolation })).toEqual([1, 2]);
    },
  );

  it('does not keep a transaction waiting for a loader that waits for its connection', async () => {
    let outside: Promise<number[]>;
    await tx.run(async () => {
      await notes.ids();
      outside = tx.detach(() => cached().from(5));
      await until(() => db.factory.statistics().default.waiting === 1);
      await cached().from(5);
    });
    expect(await outside!).toEqual([]);
  });
});
