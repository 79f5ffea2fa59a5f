import { Injectable, Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Test, type TestingModule } from '@nestjs/testing';
import {
  BaseMapper,
  ConfigurationError,
  FILL_HANDLERS,
  ID_GENERATOR,
  InjectMapper,
  Insert,
  INTERCEPTORS,
  Intercepts,
  Mapper,
  NestBatisModule,
  RequestSession,
  Select,
  SQL_INJECTORS,
  SqlSession,
  SqlSessionFactory,
  TableField,
  TableId,
  TYPE_HANDLERS,
} from 'nestbatis';
import { afterEach, describe, expect, it } from 'vitest';
import { embedded, fastest, useDatabase } from '../support/databases';

const SCHEMA = [
  'create table if not exists post (id bigint primary key, title varchar(40), author varchar(40))',
  'create table if not exists audit (line varchar(80))',
];

class Post {
  @TableId({ type: 'assignId' }) id!: string;
  @TableField() title!: string;
  @TableField({ fill: 'insert' }) author?: string;
}

@Mapper(Post)
class PostMapper extends BaseMapper<Post> {}

@Mapper()
class AuditMapper {
  @Insert('insert into audit (line) values (#{line})') add!: (line: string) => Promise<number>;
  @Select('select line from audit') lines!: () => Promise<{ line: string }[]>;
  @Insert((sql: string) => sql) run!: (sql: string) => Promise<number>;
}

@Injectable()
class Naming {
  readonly suffix = ' (staff)';
}

@Module({ providers: [Naming], exports: [Naming] })
class NamingModule {}

@Injectable()
class AuthorFill {
  constructor(
    private readonly naming: Naming,
    private readonly requests: RequestSession<{ user: string }>,
  ) {}

  insertFill(fill) {
    fill.set('author', this.requests.request?.user + this.naming.suffix);
  }
}

@Injectable()
@Intercepts({ type: 'executor', method: 'update' })
class Audit {
  constructor(@InjectMapper(AuditMapper) private readonly audit: AuditMapper) {}

  async intercept(invocation) {
    if (invocation.statement.namespace === 'PostMapper') await this.audit.add(invocation.statement.id);
    return invocation.proceed();
  }
}

describe.each(fastest.slice(0, 1))('NestBatisModule on %s', (kind) => {
  const db = useDatabase(kind, []);
  const dataSource = () => (kind === 'pglite' ? embedded() : { url: db.url });
  let app: TestingModule;

  async function boot(root, providers: any[] = [], adjust = (builder) => builder) {
    app = await adjust(
      Test.createTestingModule({ imports: [root, NestBatisModule.forFeature([PostMapper])], providers }),
    ).compile();
    const audit = app.get(SqlSessionFactory).getMapper(AuditMapper);
    for (const sql of [...SCHEMA, 'delete from post', 'delete from audit']) await audit.run(sql);
    return { posts: app.get(PostMapper), audit };
  }

  afterEach(() => app?.close());

  it('injects a mapper by its decorator and by its class, and the session', async () => {
    @Injectable()
    class Service {
      constructor(
        @InjectMapper(PostMapper) readonly decorated: PostMapper,
        readonly byClass: PostMapper,
        readonly session: SqlSession,
      ) {}
    }
    await boot(NestBatisModule.forRoot({ dataSource: dataSource() }), [Service]);
    const { decorated, byClass, session } = app.get(Service);
    await decorated.insert({ id: '1', title: 'First' });
    expect(byClass).toBe(decorated);
    expect(await session.selectOne('PostMapper.selectById', '1')).toMatchObject({ title: 'First' });
  });

  it('gives extensions their dependencies, mappers and the request among them', async () => {
    const idGenerator = { useFactory: (naming: Naming) => ({ nextId: () => naming.suffix.length }), inject: [Naming] };
    const root = NestBatisModule.forRoot({
      dataSource: dataSource(),
      imports: [NamingModule],
      interceptors: [Audit],
      fillHandlers: [AuthorFill],
      idGenerator,
    });
    const { posts, audit } = await boot(root);
    await app.get(RequestSession).run(() => posts.insert({ title: 'Hello' }), { user: 'ada' });
    expect(await posts.selectList()).toMatchObject([{ id: '8', author: 'ada (staff)' }]);
    expect(await audit.lines()).toEqual([{ line: 'PostMapper.insert' }]);
    expect(app.get(INTERCEPTORS)).toEqual([app.get(Audit)]);
  });

  it('uses the instance of a class that an imported module exports', async () => {
    @Module({ providers: [Naming, AuthorFill], exports: [AuthorFill] })
    class FillModule {}
    await boot(
      NestBatisModule.forRoot({ dataSource: dataSource(), imports: [FillModule], fillHandlers: [AuthorFill] }),
    );
    expect(app.get(FILL_HANDLERS)[0]).toBe(app.select(FillModule).get(AuthorFill, { strict: true }));
  });

  it('lets tests override each token', async () => {
    const root = NestBatisModule.forRoot({
      dataSource: dataSource(),
      imports: [NamingModule],
      fillHandlers: [AuthorFill],
    });
    const { posts } = await boot(root, [], (builder) =>
      builder
        .overrideProvider(FILL_HANDLERS)
        .useValue([{ insertFill: (fill) => fill.set('author', 'stand-in') }])
        .overrideProvider(ID_GENERATOR)
        .useValue({ nextId: () => 42n })
        .overrideProvider(TYPE_HANDLERS)
        .useValue([])
        .overrideProvider(SQL_INJECTORS)
        .useValue([{ methods: ({ name }) => [{ name: 'wipe', kind: 'delete', sql: `delete from ${name}` }] }]),
    );
    await posts.insert({ title: 'Hello' });
    expect(await posts.selectList()).toMatchObject([{ id: '42', author: 'stand-in' }]);
    expect(await (posts as any).wipe()).toBe(1);
  });

  @Injectable()
  class OptionsFactory {
    createNestBatisOptions() {
      return Promise.resolve({ dataSource: dataSource(), fillHandlers: [AuthorFill] });
    }
  }

  @Module({ providers: [OptionsFactory], exports: [OptionsFactory] })
  class OptionsModule {}

  it.each([
    [
      'useFactory',
      { useFactory: (options: OptionsFactory) => options.createNestBatisOptions(), inject: [OptionsFactory] },
    ],
    ['useClass', { useClass: OptionsFactory }],
    ['useExisting', { useExisting: OptionsFactory }],
  ])('takes its options from %s', async (_, source) => {
    const { posts, audit } = await boot(
      NestBatisModule.forRootAsync({ imports: [NamingModule, OptionsModule], interceptors: [Audit], ...source }),
    );
    await app.get(RequestSession).run(() => posts.insert({ id: '1' }), { user: 'bo' });
    expect([await posts.selectList(), await audit.lines()]).toMatchObject([
      [{ author: 'bo (staff)' }],
      [{ line: 'PostMapper.insert' }],
    ]);
  });

  it("serves a provider's factory that calls a mapper while the application is still being built", async () => {
    @Mapper()
    class Early {
      @Select('select 7 as n') numbers!: () => Promise<{ n: number }[]>;
    }
    const early = { provide: 'early', inject: [Early], useFactory: (mapper: Early) => mapper.numbers() };
    await boot(NestBatisModule.forRoot({ dataSource: dataSource(), mappers: [Early] }), [early]);
    expect(app.get('early')).toEqual([{ n: 7 }]);
  });

  it('adds the mappers of a lazily loaded module', async () => {
    @Mapper()
    class Late {
      @Select('select 8 as n') numbers!: () => Promise<{ n: number }[]>;
    }
    @Module({ imports: [NestBatisModule.forFeature([Late])], providers: [{ provide: 'late', useExisting: Late }] })
    class LateModule {}
    await boot(NestBatisModule.forRoot({ dataSource: dataSource() }));
    const loaded = await app.get(LazyModuleLoader).load(() => LateModule);
    expect(await loaded.get('late').numbers()).toEqual([{ n: 8 }]);
  });

  it('lists the faults of all feature modules at once', async () => {
    @Mapper()
    class First {
      @Select() missing!: () => Promise<unknown[]>;
    }
    @Mapper()
    class Second {
      @Select('<script>select <if test="a ==">1</if></script>') broken!: () => Promise<unknown[]>;
    }
    const imports = [
      NestBatisModule.forRoot({ dataSource: dataSource() }),
      NestBatisModule.forFeature([First]),
      NestBatisModule.forFeature([Second]),
    ];
    const error = await Test.createTestingModule({ imports })
      .compile()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.faults.map(({ statementId }) => statementId).sort()).toEqual(['First.missing', 'Second.broken']);
  });

  it('names a misspelt option', async () => {
    const root = NestBatisModule.forRoot({ datasource: dataSource() } as any);
    await expect(Test.createTestingModule({ imports: [root] }).compile()).rejects.toThrow('Did you mean "dataSource"?');
  });
});
