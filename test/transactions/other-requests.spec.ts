import { ApolloDriver } from '@nestjs/apollo';
import { type CanActivate, Controller, Injectable, type ModuleMetadata, UseGuards } from '@nestjs/common';
import { Args, GraphQLModule, Mutation, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { NestBatisModule, RequestSession, SqlSessionFactory, Transactional } from 'nestbatis';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { servers } from '../support/databases';
import { Boom, caught, NoteMapper, useNotes } from '../support/notes';
import { freePort } from '../support/own-servers';
import { until } from '../support/until';

@Injectable()
class Work {
  constructor(
    readonly notes: NoteMapper,
    readonly requests: RequestSession<any>,
    readonly factory: SqlSessionFactory,
  ) {}

  /** Fails for odd ids. */
  @Transactional()
  async add(id: number) {
    await this.notes.add(id);
    if (id % 2) throw new Boom();
    return this.requests.request;
  }

  leaveSessionOpen(id: number) {
    return this.factory.openSession().getMapper(NoteMapper).add(id);
  }
}

@Injectable()
class SeesMessage implements CanActivate {
  constructor(private readonly requests: RequestSession<any>) {}
  async canActivate(context) {
    await new Promise(setImmediate);
    return this.requests.request?.data === context.getArgs()[0];
  }
}

@Controller()
@UseGuards(SeesMessage)
class Messages {
  constructor(private readonly work: Work) {}

  @MessagePattern('add')
  async add(id: number) {
    await this.work.leaveSessionOpen(100 + id);
    return (await this.work.add(id)).data;
  }
}

@Resolver()
class Mutations {
  constructor(private readonly work: Work) {}

  @Mutation('add')
  async add(@Args('id') id: number) {
    await this.work.leaveSessionOpen(100 + id);
    return (await this.work.add(id)).headers['x-user'];
  }
}

describe.each(servers)('request sessions on %s', (kind) => {
  const { db, stored } = useNotes(kind);
  const ids = [1, 2, 3, 4];

  function compile({ imports = [], providers = [], controllers }: ModuleMetadata) {
    const root = NestBatisModule.forRoot({ dataSource: { url: db.url }, mappers: [NoteMapper] });
    const metadata = { imports: [root, ...imports], providers: [Work, ...providers], controllers };
    return Test.createTestingModule(metadata).compile();
  }

  it('cover GraphQL resolvers', async () => {
    const typeDefs = 'type Query { ok: Int } type Mutation { add(id: Int!): String }';
    const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs })];
    const app = (await compile({ imports, providers: [Mutations] })).createNestApplication({ logger: false });
    onTestFinished(() => app.close());
    await app.listen(0, '127.0.0.1');
    const add = async (id: number) => {
      const headers = { 'content-type': 'application/json', 'x-user': `user ${id}` };
      const body = JSON.stringify({ query: `mutation { add(id: ${id}) }` });
      const response = await fetch(`${await app.getUrl()}/graphql`, { method: 'POST', headers, body });
      return ((await response.json()) as any).data.add;
    };
    expect(await Promise.all(ids.map(add))).toEqual([null, 'user 2', null, 'user 4']);
    await until(() => app.get(SqlSessionFactory).statistics().default.inUse === 0);
    expect(await stored()).toEqual([2, 4]);
  });

  it.each(['standalone', 'hybrid'])('cover the messages of a %s microservice, from its guards on', async (form) => {
    const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } } as const;
    const module = await compile({ controllers: [Messages] });
    if (form === 'hybrid') {
      const app = module.createNestApplication({ logger: false });
      onTestFinished(() => app.close());
      app.connectMicroservice(tcp);
      await app.startAllMicroservices();
      await app.init();
    } else {
      const app = module.createNestMicroservice({ ...tcp, logger: false });
      onTestFinished(() => app.close());
      await app.listen();
    }
    const client = ClientProxyFactory.create(tcp);
    onTestFinished(() => client.close());
    const answers = await Promise.all(ids.map((id) => caught(firstValueFrom(client.send('add', id)))));
    const failure = { status: 'error', message: 'Internal server error' };
    expect(answers).toMatchObject([failure, 2, failure, 4]);
    await until(() => module.get(SqlSessionFactory).statistics().default.inUse === 0);
    expect(await stored()).toEqual([2, 4]);
  });

  it('cover a job, and close what it leaves open when it fails', async () => {
    const module = await compile({});
    onTestFinished(() => module.close());
    const work = module.get(Work);
    expect(await work.requests.run(() => work.add(2), 'nightly')).toBe('nightly');
    await expect(work.requests.run(() => work.leaveSessionOpen(4).then(() => work.add(1)))).rejects.toThrow(Boom);
    expect(work.requests.request).toBeUndefined();
    expect(work.factory.statistics().default.inUse).toBe(0);
    expect(await stored()).toEqual([2]);
  });

  it('are not needed in lifecycle hooks, after the last of which the pool closes', async () => {
    @Injectable()
    class Hooks {
      constructor(private readonly notes: NoteMapper) {}
      onModuleInit = () => this.notes.add(1);
      onModuleDestroy = () => this.notes.add(2);
      beforeApplicationShutdown = () => this.notes.add(3);
    }
    const module = await (await compile({ providers: [Hooks] })).init();
    await module.close();
    expect(await stored()).toEqual([1, 2, 3]);
    expect(module.get(SqlSessionFactory).statistics().default.open).toBe(0);
  });
});
