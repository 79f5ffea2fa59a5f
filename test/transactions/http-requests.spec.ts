import { once } from 'node:events';
import { request } from 'node:http';
import { connect, type Socket } from 'node:net';
import {
  Body,
  type CanActivate,
  Controller,
  Get,
  HttpCode,
  type INestApplication,
  Injectable,
  Param,
  ParseIntPipe,
  Post,
  UseGuards,
} from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ApiOperation, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import {
  Intercepts,
  type Invocation,
  NestBatisModule,
  RequestSession,
  SqlSessionFactory,
  Transactional,
} from 'nestbatis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { servers } from '../support/databases';
import { Boom, NoteMapper, useNotes } from '../support/notes';
import { until } from '../support/until';

type Requests = RequestSession<{ headers: Record<string, string> }>;

@Injectable()
class NeedsUser implements CanActivate {
  constructor(private readonly requests: RequestSession) {}
  canActivate() {
    return Boolean((this.requests as Requests).request?.headers['x-user']);
  }
}

/** Notes, before and after each write, whose request it takes itself to be in. */
@Injectable()
@Intercepts({ type: 'executor', method: 'update' })
class Witness {
  readonly seen: unknown[][] = [];
  constructor(private readonly requests: RequestSession) {}
  async intercept(invocation: Invocation) {
    const user = () => Number((this.requests as Requests).request?.headers['x-user']);
    const before = user();
    const result = await invocation.proceed();
    this.seen.push([(invocation as any).parameter, before, user()]);
    return result;
  }
}

@Controller()
class NotesController {
  constructor(
    private readonly notes: NoteMapper,
    private readonly factory: SqlSessionFactory,
  ) {}

  @Transactional()
  @Post('outer/:id')
  @HttpCode(202)
  @UseGuards(NeedsUser)
  @ApiOperation({ summary: 'outer' })
  async outer(@Param('id', ParseIntPipe) id: number, @Body('fail') fail: boolean) {
    return this.write(id, fail);
  }

  @Post('inner/:id')
  @HttpCode(202)
  @UseGuards(NeedsUser)
  @ApiOperation({ summary: 'inner' })
  @Transactional()
  async inner(@Param('id', ParseIntPipe) id: number, @Body('fail') fail: boolean) {
    return this.write(id, fail);
  }

  @Get('careless')
  async careless() {
    await this.factory.openSession().getMapper(NoteMapper).add(99);
    await this.notes.stream()[Symbol.asyncIterator]().next();
    return this.factory.statistics().default;
  }

  private async write(id: number, fail: boolean) {
    await this.notes.add(id);
    if (fail) throw new Boom();
    await this.notes.hit(id);
  }
}

const cases = servers.flatMap((kind) => ['Express', 'Fastify'].map((platform) => [platform, kind] as const));

describe.each(cases)('requests to %s on %s', (platform, kind) => {
  const { db, stored, fill } = useNotes(kind);
  const apps: INestApplication[] = [];

  async function start(max: number) {
    const dataSource = { url: db.url, pool: { max, acquireTimeoutMs: 60_000 } };
    const root = NestBatisModule.forRoot({ dataSource, mappers: [NoteMapper], interceptors: [Witness] });
    const module = await Test.createTestingModule({ imports: [root], controllers: [NotesController] }).compile();
    const app: INestApplication =
      platform === 'Fastify'
        ? module.createNestApplication(new FastifyAdapter(), { logger: false })
        : module.createNestApplication({ logger: false });
    apps.push(app);
    await app.setGlobalPrefix('api').listen(0, '127.0.0.1');
    const base = `${await app.getUrl()}/api`;
    const post = async (path: string, user: number | '', fail = false, socket?: Socket) => {
      const headers = { 'content-type': 'application/json', 'x-user': String(user), connection: 'close' };
      const sent = request(`${base}/${path}`, { method: 'POST', headers, createConnection: socket && (() => socket) });
      const [response] = await once(sent.end(JSON.stringify({ fail })), 'response');
      return response.resume().statusCode;
    };
    return { app, base, post, pool: () => app.get(SqlSessionFactory).statistics().default };
  }

  let site: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => void (site = await start(10)));
  afterAll(() => Promise.all(apps.map((app) => app.close())));

  it.each(['outer', 'inner'])('keeps routes, guards, pipes and Swagger data as the %s decorator', async (route) => {
    expect(await site.post(`${route}/1`, 1)).toBe(202);
    expect(await site.post(`${route}/2`, 2, true)).toBe(500);
    expect(await site.post(`${route}/3`, '')).toBe(403);
    expect(await site.post(`${route}/x`, 4)).toBe(400);
    expect(await stored()).toEqual([1]);
    const { paths } = SwaggerModule.createDocument(site.app, new DocumentBuilder().build());
    const operation = { summary: route, operationId: `NotesController_${route}` };
    expect(paths[`/api/${route}/{id}`].post).toMatchObject(operation);
  });

  it('closes the session and the cursor that a request leaves open', async () => {
    await fill(9);
    expect(await (await fetch(`${site.base}/careless`)).json()).toMatchObject({ inUse: 2 });
    await until(() => site.pool().inUse === 0);
    expect(await stored()).not.toContain(99);
  });

  it('shows each hook its own request on a pool of one', async () => {
    const { app, post } = await start(1);
    const ids = Array.from({ length: 20 }, (_, at) => at + 1);
    await Promise.all(ids.map((id) => post(`inner/${id}`, id, id > 10)));
    const { seen } = app.get(Witness, { strict: false });
    expect(seen).toHaveLength(30);
    expect(seen).toEqual(seen.map(([id]) => [id, id, id]));
    expect(await stored()).toEqual(ids.slice(0, 10));
  });

  it('keeps exactly the rows of the 500 that succeed among 1,000 at once', async () => {
    const ids = Array.from({ length: 1_000 }, (_, at) => at + 1);
    // Connecting all at once would overflow the listen queue, so only the requests are simultaneous.
    const server = site.app.getHttpServer();
    const sockets: Socket[] = [];
    while (sockets.length < ids.length) {
      sockets.push(connect(server.address().port, '127.0.0.1'));
      await once(server, 'connection');
    }
    const statuses = await Promise.all(ids.map((id, at) => site.post(`outer/${id}`, id, id % 2 === 1, sockets[at])));
    expect(statuses).toEqual(ids.map((id) => (id % 2 ? 500 : 202)));
    expect(await stored()).toEqual(ids.filter((id) => id % 2 === 0));
    expect(site.pool()).toMatchObject({ inUse: 0, waiting: 0 });
  });
});
