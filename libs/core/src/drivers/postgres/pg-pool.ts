import type * as Pg from 'pg';
import { ignore } from '../../support/logger';
import { cacheByText } from '../../support/text-cache';
import { withoutParameters } from '../database-url';
import type { Connection, DriverOptions } from '../driver';
import { loadPackage } from '../load-package';
import { type Checkout, Pool } from '../pool';
import { Exchange, type Protocol, writeCommands } from './pg-exchange';
import { PostgresConnection } from './postgres-connection';
import { PostgresStatement } from './statement';
import type { Command, Reply, Wire } from './wire';

type Client = Pg.Client & { processID: number; secretKey: number; getTransactionStatus?(): string | null };

const CANCEL_TIMEOUT_MS = 3_000;

/** Other values would leave a timed-out statement running, or change what the codec is given. */
const FIXED = { query_timeout: undefined, binary: false, pipeline: false };

class PgWire implements Wire {
  readonly namesStatements = true;
  broken = false;
  /** Set on each checkout, and cleared by the release. */
  giveBack: ((discard: boolean) => void) | undefined;
  #failedLast = false;

  constructor(
    private readonly pg: typeof Pg,
    private readonly client: Client,
  ) {
    // Without a listener of its own, a client that loses its server while checked out crashes the process.
    client.on('error', () => (this.broken = true));
  }

  send(commands: readonly Command[], close: readonly string[]): Promise<Reply[]> {
    return this.#exchange((protocol) => writeCommands(protocol, commands, close));
  }

  async describe(text: string, types: readonly number[]): ReturnType<Wire['describe']> {
    let oids: readonly number[] = [];
    const listener = (message: { dataTypeIDs: number[] }): void => void (oids = message.dataTypeIDs);
    this.client.connection.on('parameterDescription', listener);
    try {
      const [reply] = await this.#exchange((protocol) => {
        protocol.parse({ name: '', text, types });
        protocol.describe({ type: 'S', name: '' });
      });
      return { oids, fields: reply?.fields ?? [] };
    } finally {
      this.client.connection.off('parameterDescription', listener);
    }
  }

  /** The server closes the socket of a cancel request once it has signalled the backend. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client;
    const protocol = new this.pg.Connection() as unknown as Protocol;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => protocol.stream.destroy(new Error('no answer')), CANCEL_TIMEOUT_MS);
      protocol.on('connect', () => protocol.cancel(processID, secretKey));
      protocol.on('error', reject).on('end', () => (clearTimeout(timer), resolve()));
      if (host.startsWith('/')) protocol.connect(`${host}/.s.PGSQL.${port}`);
      else protocol.connect(port, host);
    });
  }

  destroy(): void {
    this.broken = true;
    this.client.connection.stream.destroy();
  }

  release(): void {
    // A transaction that a mapper's own SQL opened must not reach the next borrower.
    const inTransaction = !this.#failedLast && (this.client.getTransactionStatus?.() ?? 'I') !== 'I';
    const { giveBack } = this;
    this.giveBack = undefined;
    giveBack?.(this.broken || inTransaction);
  }

  #exchange(write: (protocol: Protocol) => void): Promise<Reply[]> {
    this.#failedLast = false;
    return new Promise((resolve, reject: (error: unknown) => void) => {
      // pg reports an error before the server's new status has arrived.
      const fail = (error: unknown): void => ((this.#failedLast = true), reject(error));
      this.client.query(new Exchange(write, resolve, fail) as unknown as Pg.Submittable);
    });
  }
}

function clientConfig({ url, driverOptions, acquireTimeoutMs }: DriverOptions): Pg.PoolConfig {
  const schema = url.jdbc ? new URL(url.href).searchParams.get('currentSchema') : null;
  return {
    connectionString: withoutParameters(url.href, Object.keys(FIXED)),
    connectionTimeoutMillis: acquireTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    ...(schema && { options: `-c search_path=${schema}` }),
    ...driverOptions,
    ...FIXED,
  };
}

export class PgPool extends Pool {
  readonly #pg = loadPackage<typeof Pg>('pg');
  readonly #statementOf = cacheByText((sql) => new PostgresStatement(sql));
  readonly #links = new WeakMap<object, { wire: PgWire; connection: PostgresConnection }>();
  readonly #pool: Pg.Pool;

  constructor(options: DriverOptions) {
    super(options);
    const config = clientConfig(options);
    const Client = class extends this.#pg.Client {
      constructor() {
        super(config);
      }
    };
    // The time limit stays with the clients, since the pool would arm a timer for it on every checkout.
    this.#pool = new this.#pg.Pool({ ...config, Client, max: options.max, connectionTimeoutMillis: 0 });
    this.#pool.on('error', ignore);
  }

  protected get open(): number {
    return this.#pool.totalCount;
  }

  /** `totalCount` includes clients that are still connecting, and may never answer. */
  protected override get idle(): number {
    return this.#pool.idleCount;
  }

  protected checkOut(done: Checkout): void {
    this.#pool.connect((error, client, giveBack) => {
      if (!client) return done(error);
      const known = this.#links.get(client);
      const link = known ?? this.#link(client as unknown as Client);
      link.wire.giveBack = giveBack;
      if (known) return done(undefined, link.connection);
      this.#links.set(client, link);
      link.connection.initialise().then(
        () => done(undefined, link.connection),
        (failure: unknown) => (giveBack(true), done(failure)),
      );
    });
  }

  protected end(): Promise<void> {
    return this.#pool.end();
  }

  async connectOutsidePool(onLost: () => void): Promise<Connection> {
    const client = new this.#pg.Client(clientConfig(this.options)) as Client;
    const { wire, connection } = this.#link(client);
    wire.giveBack = () => void client.end().catch(ignore);
    client.on('error', onLost);
    try {
      await client.connect();
      await connection.initialise();
      return connection;
    } catch (error) {
      wire.destroy();
      throw this.connectionError(error);
    }
  }

  #link(client: Client): { wire: PgWire; connection: PostgresConnection } {
    const wire = new PgWire(this.#pg, client);
    return { wire, connection: new PostgresConnection(wire, this, this.#statementOf) };
  }
}
