import {
  Insert,
  Mapper,
  Options,
  Results,
  ResultType,
  Select,
  SelectCursor,
  SelectOne,
  Transactional,
  TransactionManager,
  UnexpectedRollbackError,
  UnsafeStatementError,
  Update,
} from 'nestbatis';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { servers } from '../support/databases';
import { Boom, caught, collect, useNotes } from '../support/notes';

const tx = new TransactionManager();

@Mapper()
class Extras {
  @Update((sql: string) => sql) run!: (sql: string) => Promise<number>;
  @Update((sql: string) => sql) @Options({ statementType: 'callable' }) call!: (sql: string) => Promise<number>;
  @SelectOne('select hits from note where id = #{id}') @ResultType(Number) hits!: (id: number) => Promise<number>;

  @SelectOne('select id from note')
  @Results([{ property: 'hits', column: 'id', one: { select: 'hits', fetchType: 'LAZY' } }])
  lazy!: () => Promise<any>;

  @Select(`<script>with gone as (delete from note <where><if test="id != null">id = #{id}</if></where> returning id)
    select id from gone</script>`)
  take!: (query: { id?: number }) => Promise<object[]>;
}

@Mapper()
@Transactional({ propagation: 'REQUIRES_NEW' })
class Journal {
  @Insert('insert into note (id) values (#{id})') add!: (id: number) => Promise<number>;
  @SelectCursor('select id from note') @ResultType(Number) stream!: () => AsyncIterable<number>;
}

describe.each(servers)('failures that could go unseen on %s', (kind) => {
  const { db, notes, stored } = useNotes(kind, { settings: { multipleStatements: true } });
  const extras = () => db.factory.getMapper(Extras);

  it.each([
    ['a select', () => notes.ids()],
    ['a savepoint', () => tx.run(() => notes.add(8), { propagation: 'NESTED' })],
  ])('commits nothing after a queued batch failed on the way to %s', async (_, next) => {
    const work = async () => {
      for (const id of [1, 2, 2]) await notes.add(id);
      await caught(next());
      await notes.add(3);
    };
    await expect(tx.run(work, { executor: 'batch' })).rejects.toThrow(UnexpectedRollbackError);
    expect(await stored()).toEqual([]);
  });

  it('loads a lazy property of the transaction inside its savepoint', async () => {
    await notes.add(1);
    await tx.run(async () => {
      const row = await extras().lazy();
      await notes.hit(1);
      expect(await tx.run(async () => await row.hits, { propagation: 'NESTED' })).toBe(1);
    });
  });

  it("covers a mapper's properties by the decorator of its class", async () => {
    await caught(
      tx.run(() =>
        db.factory
          .getMapper(Journal)
          .add(1)
          .then(() => Promise.reject(new Boom())),
      ),
    );
    expect(await collect(db.factory.getMapper(Journal).stream())).toEqual([1]);
  });

  if (kind === 'postgres') {
    it('refuses an empty dynamic where inside a with', async () => {
      await notes.add(1);
      await expect(extras().take({})).rejects.toThrow(UnsafeStatementError);
      expect(await extras().take({ id: 1 })).toEqual([{ id: 1 }]);
    });
    return;
  }

  beforeAll(async () => {
    await db.sql(
      'create procedure undoes() begin declare exit handler for sqlexception rollback; select * from absent; end',
    );
    await db.sql('create procedure commits() begin commit; select 1; end');
  });

  it.each(['run', 'call'] as const)('reports the rollback that a procedure made, through %s', async (method) => {
    const work = async () => {
      await notes.add(1);
      await extras()[method]('call undoes()');
      await notes.add(2);
    };
    await expect(tx.run(work)).rejects.toThrow(UnexpectedRollbackError);
    expect(await stored()).toEqual([]);
  });

  it.each(['call commits()', 'drop table if exists z; create table z (a integer)'])(
    'goes on in a transaction after %j',
    async (sql) => {
      const work = async () => {
        await notes.add(1);
        await extras().run(sql);
        await notes.add(2);
        throw new Boom();
      };
      await expect(tx.run(work)).rejects.toThrow(Boom);
      expect(await stored()).toEqual([1]);
    },
  );
});

describe('without a database', () => {
  it('refuses a class with an async generator, whose body it could not cover', () => {
    class Feed {
      async *items() {}
    }
    expect(() => Transactional()(Feed)).toThrow(/generator items/);
  });

  it('logs the failure of an afterCommit callback that runs at once', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    tx.afterCommit(() => {
      throw new Boom();
    });
    await vi.waitFor(() => expect(logged).toHaveBeenCalledOnce());
    logged.mockRestore();
  });
});
