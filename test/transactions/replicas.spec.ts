import { RequestSession, SqlSessionFactory } from 'nestbatis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { collect, NOTE_TABLE, NoteMapper } from '../support/notes';
import { canStart, type OwnServer, startPostgres } from '../support/own-servers';
import { until } from '../support/until';

const WHERE = 'select inet_server_port() as port';

describe.each(canStart('postgres') ? ['PostgreSQL'] : [])('standbys of %s', () => {
  const servers: OwnServer[] = [];
  const warnings: string[] = [];
  const requests = new RequestSession();
  let factory: SqlSessionFactory, notes: NoteMapper;
  const indexOf = (port: unknown) => servers.findIndex(({ url }) => new URL(url).port === String(port));
  /** 0 is the primary. */
  const answering = async (sql = WHERE) => indexOf(await notes.text(sql));
  const fourAnswers = async () => [await answering(), await answering(), await answering(), await answering()].sort();

  beforeAll(async () => {
    servers.push(await startPostgres());
    for (let count = 0; count < 2; count++) servers.push(await startPostgres(servers[0]));
    const [url, ...replicas] = servers.map((server) => server.url);
    const logger = { ...console, warn: (message: string) => void warnings.push(message) };
    factory = await SqlSessionFactory.create({ dataSource: { url, replicas }, logger });
    notes = factory.getMapper(NoteMapper);
    await notes.rows(NOTE_TABLE);
    await notes.add(1);
  });
  afterAll(async () => {
    await factory?.close();
    await Promise.all(servers.map((server) => server.remove()));
  });

  it('take turns at reads and cursors', async () => {
    expect(await fourAnswers()).toEqual([1, 1, 2, 2]);
    expect(indexOf((await collect(notes.cursor(WHERE)))[0].port)).toBeGreaterThan(0);
  });

  it('get no locking read', async () => {
    for (const lock of ['update', 'share']) expect(await answering(`${WHERE} from note limit 1 for ${lock}`)).toBe(0);
  });

  it('serve read-only transactions, except serializable ones', async () => {
    expect(await factory.transaction(() => answering())).toBe(0);
    expect(await factory.transaction(() => answering(), { readOnly: true })).toBeGreaterThan(0);
    expect(await factory.transaction(() => answering(), { readOnly: true, isolation: 'serializable' })).toBe(0);
  });

  it('are left by a request that has written, and by no other', async () => {
    await requests.run(async () => {
      expect(await answering()).toBeGreaterThan(0);
      await notes.add(2);
      expect(await fourAnswers()).toEqual([0, 0, 0, 0]);
      expect(await factory.transaction(() => answering(), { readOnly: true })).toBe(0);
    });
    expect(await requests.run(answering)).toBeGreaterThan(0);
  });

  it('are passed over while they are down, and used again when they are back', async () => {
    await servers[1].crash();
    await fourAnswers();
    expect(await fourAnswers()).toEqual([2, 2, 2, 2]);
    await servers[2].crash();
    expect(await fourAnswers()).toEqual([0, 0, 0, 0]);
    expect(warnings).toHaveLength(2);
    await servers[1].start();
    await until(async () => (await answering()) === 1);
  });
});
