import {
  Insert,
  type Interceptor,
  InterceptorIgnore,
  Intercepts,
  type Invocation,
  Mapper,
  Select,
  SelectCursor,
  SelectKey,
  Results,
} from 'nestbatis';
import { beforeEach, describe, expect, it } from 'vitest';
import { fastest, useDatabase } from '../support/databases';
import { drain } from '../xml/support';

const EVERY_POINT = [
  ...(['query', 'update', 'flushStatements', 'commit', 'rollback'] as const).map((method) => ({
    type: 'executor' as const,
    method,
  })),
  { type: 'statementHandler', method: 'prepare' },
  { type: 'parameterHandler', method: 'setParameters' },
  { type: 'resultSetHandler', method: 'handleResultSets' },
] as const;

let seen: string[] = [];
let behaviour: Partial<Record<Invocation['method'], (invocation: any) => unknown>> = {};

@Intercepts(EVERY_POINT)
class Outer implements Interceptor {
  intercept(invocation: Invocation) {
    seen.push([invocation.method, invocation.statement?.id.replace('Words.', '')].join(' ').trim());
    return invocation.proceed();
  }
}

@Intercepts(EVERY_POINT)
class Inner implements Interceptor {
  intercept(invocation: Invocation) {
    const own = behaviour[invocation.method];
    return own ? own(invocation) : invocation.proceed();
  }
}

@Mapper()
class Words {
  @Select('select #{word} as word') echo!: (word: string) => Promise<object[]>;
  @Select('select #{word} as word') @InterceptorIgnore(Outer) unseen!: (word: string) => Promise<object[]>;
  @SelectCursor('select #{word} as word') stream!: (word: string) => AsyncIterable<object>;

  @Select("select 'a' as word")
  @Results([{ property: 'echoes', column: 'word', many: { select: 'echo' } }])
  nested!: () => Promise<object[]>;

  @Insert('insert into word values (#{word})') add!: (word: string) => Promise<number>;

  @Insert('insert into word values (#{word})')
  @SelectKey({ statement: "select 'key'", keyProperty: 'word', before: true })
  keyed!: (row: { word?: string }) => Promise<number>;
}

describe.each(fastest)('interceptors on %s', (kind) => {
  const db = useDatabase(kind, ['create table word (word varchar(20))'], { interceptors: [Outer, new Inner()] });
  const words = () => db.factory.getMapper(Words);
  const select = (id: string) =>
    ['query', 'prepare', 'setParameters', 'handleResultSets'].map((point) => `${point} ${id}`);
  beforeEach(async () => {
    behaviour = {};
    await db.sql('delete from word');
    seen = [];
  });

  it('see each point of a select, of its nested selects and of a cursor', async () => {
    await words().nested();
    await drain(words().stream('a'));
    expect(seen).toEqual([...select('nested'), ...select('echo'), ...select('stream')]);
  });

  it('see a selectKey, a batch and the end of a transaction', async () => {
    await db.factory.transaction(() => words().keyed({}), { executor: 'batch' });
    const write = ['prepare keyed', 'setParameters keyed'];
    expect(seen).toEqual(['update keyed', ...select('keyed!selectKey'), ...write, 'flushStatements', 'commit']);
    await expect(
      db.factory.transaction(() =>
        words()
          .add('a')
          .then(() => Promise.reject(new Error('no'))),
      ),
    ).rejects.toThrow();
    expect(seen.at(-1)).toBe('rollback');
  });

  it('may replace the parameter, the SQL, the values and the rows', async () => {
    const change = (edit: (invocation: any) => object) => (invocation) =>
      Object.assign(invocation, edit(invocation)).proceed();
    behaviour = {
      query: change(({ parameter }) => ({ parameter: `${parameter}b` })),
      prepare: change(({ sql, values }) => ({ sql: `${sql}, ? as extra`, values: [...values, 'c'] })),
      setParameters: change(({ values }) => ({ values: values.map((value) => value.toUpperCase()) })),
      handleResultSets: async (invocation) => [...(await invocation.proceed()), invocation.columns],
    };
    expect(await words().echo('a')).toEqual([{ word: 'AB', extra: 'C' }, ['word', 'extra']]);
  });

  it('run in the order of their list, and may answer by themselves or proceed twice', async () => {
    behaviour = { query: () => ['canned'], update: async ({ proceed }) => (await proceed()) + (await proceed()) };
    expect(await words().echo('a')).toEqual(['canned']);
    expect(seen).toEqual(['query echo']);
    expect(await words().add('a')).toBe(2);
  });

  it('are kept away by class', async () => {
    behaviour = { query: () => ['inner'] };
    expect([await words().unseen('a'), seen]).toEqual([['inner'], []]);
  });

  it.each(['query', 'prepare', 'setParameters', 'handleResultSets'])(
    'are told when %s returns nothing',
    async (point) => {
      behaviour = { [point]: async ({ proceed }) => void (await proceed()) };
      await expect(words().echo('a')).rejects.toThrow(`an interceptor of ${point} did not return a result`);
    },
  );

  it('are told when flushStatements returns nothing', async () => {
    behaviour = { flushStatements: async ({ proceed }) => void (await proceed()) };
    const batch = db.factory.transaction(() => words().add('a'), { executor: 'batch' });
    await expect(batch).rejects.toThrow('an interceptor of flushStatements did not return a result');
  });

  it('pass an error of their own on unchanged, and stop the write', async () => {
    const refusal = new RangeError('not today');
    behaviour = { prepare: () => Promise.reject(refusal) };
    await expect(words().add('a')).rejects.toBe(refusal);
    behaviour = {};
    expect(await db.column('select word from word')).toEqual([]);
  });
});

it('refuses a point that does not exist', () => {
  expect(() => Intercepts({ type: 'executor', method: 'prepare' } as never)).toThrow(
    'there is no point executor.prepare',
  );
});
