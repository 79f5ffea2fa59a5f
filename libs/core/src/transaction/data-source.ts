import type { Connection, ServerInfo } from '../drivers/driver';
import type { Pool } from '../drivers/pool';
import { IllegalTransactionStateError, messageOf } from '../errors';
import type { DialectName } from '../sql/lexer';
import { factsReader, type StatementFacts } from '../sql/statement-facts';
import { type EngineLogger, ignore } from '../support/logger';
import type { HeldStream } from './held-stream';
import type { Scope } from './scope';

/** What routers, interceptors and injected methods are told of a data source. */
export interface DataSourceInfo {
  readonly name: string;
  readonly dialect: DialectName;
  readonly databaseId: string;
  readonly server: ServerInfo;
}

/** A `read` may go to a replica. `primary` is a read that may not. */
export type Access = 'read' | 'primary' | 'write';

/** Puts the executor's interceptors around the end of a transaction. */
export type EndHook = (action: 'commit' | 'rollback', source: DataSource, end: () => Promise<void>) => Promise<unknown>;

const REPLICA_RETRY_MS = 1_000;

/** A primary and its replicas. */
export class DataSource implements DataSourceInfo {
  readonly dialect: DialectName;
  readonly factsOf: (sql: string) => StatementFacts;
  server!: ServerInfo;
  endHook: EndHook | undefined;
  /** The cursors that hold a connection outside a transaction, with the pool that it came from. */
  readonly streams = new Map<HeldStream, Pool>();
  /** The replicas that are down, with the time of the next probe. */
  readonly #down = new Map<Pool, number>();
  #turn = 0;

  constructor(
    readonly name: string,
    public databaseId: string,
    readonly primary: Pool,
    readonly replicas: readonly Pool[],
    readonly logger: EngineLogger,
  ) {
    this.dialect = primary.options.url.dialect;
    this.factsOf = factsReader(this.dialect);
  }

  async connect(): Promise<void> {
    const connection = await this.primary.acquire();
    this.server = connection.server;
    connection.release();
  }

  /** The next replica that is up, if the access and the request allow one. */
  replicaFor(access: Access, scope: Scope): Pool | undefined {
    if (this.replicas.length === 0 || access !== 'read' || scope.request?.written.has(this)) return undefined;
    for (const [replica, due] of this.#down) if (Date.now() >= due) this.#probe(replica);
    const up = this.replicas.filter((replica) => !this.#down.has(replica));
    return up[this.#turn++ % up.length];
  }

  markDown(replica: Pool, error: unknown): void {
    if (this.#down.has(replica)) return;
    this.#down.set(replica, Date.now() + REPLICA_RETRY_MS);
    this.logger.warn(`The replica ${replica.options.url.label} is left out until it answers: ${messageOf(error)}`);
  }

  acquire(pool: Pool, scope: Scope): Promise<Connection> {
    if (scope.suspended && pool.options.url.driver === 'pglite' && scope.suspended.some((frame) => frame.holds(this))) {
      throw new IllegalTransactionStateError(
        `the embedded database "${this.name}" has one connection, and a suspended transaction holds it. ` +
          'Use REQUIRED or NESTED here, or a database server.',
      );
    }
    return this.streams.size < pool.options.max ? pool.acquire(scope.waitEnders) : this.#acquireFromCursor(pool, scope);
  }

  /** A connection for a read, from a replica if one answers. */
  async acquireFor(access: Access, scope: Scope): Promise<[Connection, Pool]> {
    const replica = this.replicaFor(access, scope);
    const failed = (error: unknown): void => {
      if (scope.waitEnders?.some(({ aborted }) => aborted)) throw error;
      this.markDown(replica!, error);
    };
    const connection = replica && (await this.acquire(replica, scope).catch(failed));
    return connection ? [connection, replica] : [await this.acquire(this.primary, scope), this.primary];
  }

  async close(): Promise<void> {
    await Promise.all([this.primary, ...this.replicas].map((pool) => pool.close()));
  }

  /** When cursors hold every connection, their loops may be waiting for this very statement. */
  async #acquireFromCursor(pool: Pool, scope: Scope): Promise<Connection> {
    const holders = [...this.streams].filter(([, from]) => from === pool);
    const [oldest] = holders.length >= pool.options.max ? holders[0]! : [];
    await oldest?.mutex.run(() => oldest.spill());
    return pool.acquire(scope.waitEnders);
  }

  /** In the background, so that no call waits for a replica that may still be down. */
  #probe(replica: Pool): void {
    this.#down.set(replica, Infinity);
    const recover = (connection: Connection): void => {
      connection.release();
      this.#down.delete(replica);
    };
    replica
      .acquire()
      .then(recover, () => this.#down.set(replica, Date.now() + REPLICA_RETRY_MS))
      .catch(ignore);
  }
}
