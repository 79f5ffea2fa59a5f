import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../drivers/driver';
import { IllegalTransactionStateError, TransactionClosedError, UnexpectedRollbackError } from '../errors';
import { ignore } from '../support/logger';
import { Mutex } from '../support/mutex';
import type { Branch } from './branch';
import type { Access, DataSource } from './data-source';
import type { HeldStream } from './held-stream';
import type { JoinedCall, Scope } from './scope';
import type { Transaction } from './transaction';

export interface Callback {
  /** `always` is for the `afterRollback` of a savepoint that was rolled back to. */
  readonly when: 'committed' | 'rolledBack' | 'always';
  readonly run: () => unknown;
}

export function transactionClosed(): TransactionClosedError {
  return new TransactionClosedError(
    'its transaction has already ended. Await this call inside the transaction, or start it with detach or afterCommit.',
  );
}

function stalledBehindChild(): IllegalTransactionStateError {
  return new IllegalTransactionStateError(
    'the statement waited for a NESTED method of its transaction, which stood still and may be waiting for it in turn. ' +
      'Make the call, or create the cursor, inside that method, or await it before.',
  );
}

/** One level of a transaction: the whole of it, or a savepoint. It decides which statements may run, and when. */
export class Frame {
  readonly callbacks: Callback[] = [];
  /** What takes back changes to the caller's objects, as soon as this level's writes are undone. */
  readonly reverts: (() => void)[] = [];
  readonly streams = new Set<HeldStream>();
  /** The failure of a method that had joined, or of a queued batch. It dooms this level. */
  doom: { readonly cause: unknown } | undefined;
  /** The methods that had joined, have written, and have not yet succeeded. */
  halfDone: Set<JoinedCall> | undefined;
  /** For a savepoint that has to wait for its sibling, or for queued batches. */
  ready: Promise<unknown> | undefined;
  /** The outermost level of a test, under which each transaction becomes a savepoint. */
  sandbox = false;
  /** Held by a child for its whole life. Its siblings and this level's own statements wait, so it undoes only its own. */
  readonly #gate = new Mutex();
  readonly #savepoints = new Set<Branch>();
  readonly #name: string;
  readonly #depth: number;
  #child: Frame | undefined;
  #closed = false;
  #undone = false;
  #ending: Promise<void> | undefined;

  constructor(
    readonly transaction: Transaction,
    readonly parent?: Frame,
  ) {
    this.#depth = parent ? parent.#depth + 1 : 0;
    this.#name = `nestbatis_${this.#depth}`;
  }

  get closed(): boolean {
    return this.#closed || (this.parent?.closed ?? false);
  }

  get #discarded(): boolean {
    return this.#undone || (this.parent ? this.parent.#discarded : false);
  }

  holds(source: DataSource): boolean {
    return this.transaction.branches.get(source)?.connection !== undefined;
  }

  /** Sends the queued batch before other work. Whoever catches its failure takes that for the work's own, so it dooms. */
  flushOnBehalf(): Promise<unknown> | undefined {
    // A savepoint was preceded by a flush, and what has been queued since is not its own.
    const flushing = this.parent ? undefined : this.transaction.participant?.flush();
    return flushing?.catch((cause: unknown) => {
      this.doom ??= { cause };
      throw cause;
    });
  }

  nest(): Frame {
    const child = new Frame(this.transaction, this);
    const enter = (): Promise<void> | undefined => {
      const turn = this.#gate.lock();
      if (turn) return turn.then(() => void (this.#child = child));
      this.#child = child;
      return undefined;
    };
    const before = this.ready ?? this.flushOnBehalf();
    child.ready = (before ? before.then(enter) : enter())?.then(() => (child.ready = undefined));
    child.ready?.catch(ignore);
    return child;
  }

  /** Queues work on the data source's connection. Without a child or a wait, the place in the queue is taken at once. */
  async run<T>(
    source: DataSource,
    access: Access,
    scope: Scope,
    work: (connection: Connection, branch: Branch) => Promise<T>,
  ): Promise<T> {
    if (this.ready) await this.ready;
    if (this.closed) throw transactionClosed();
    if (this.#gate.locked) {
      await this.#afterChild(source);
      // Whoever is next wakes a turn later, by when this statement has its place on the connection.
      this.#gate.unlock();
      if (this.closed) throw transactionClosed();
    }
    const branch = this.transaction.join(source, access);
    for (let call = access === 'write' ? scope.joined : undefined; call; call = call.caller) {
      if (!call.ended) (call.frame.halfDone ??= new Set()).add(call);
    }
    const turn = branch.mutex.lock();
    if (turn) await turn;
    try {
      if (this.#discarded) throw transactionClosed();
      const connection = branch.connection ?? (await branch.open(this.transaction.settings, scope));
      if (branch.streams.size) await branch.clear();
      const fault = branch.fault();
      if (fault) throw fault;
      if (this.parent) await this.#setSavepoint(branch, connection);
      return await work(connection, branch);
    } catch (error) {
      if (branch.connection && branch.connection.health !== 'ok') branch.failure ??= error;
      throw error;
    } finally {
      branch.mutex.unlock();
    }
  }

  /** Commits, or releases the savepoint. If that cannot be done, it rolls back and rejects. */
  commit(): Promise<void> {
    return this.#ending ? Promise.reject(transactionClosed()) : (this.#ending = this.#end(true));
  }

  /** Never rejects. */
  rollback(): Promise<void> {
    return (this.#ending ??= this.#end(false)).catch(ignore);
  }

  /**
   * Takes the gate. The child may itself be waiting for this statement, as when it reads a cursor that was made
   * outside it, so the wait is given up once the transaction has stood still for as long as a wait for the pool may take.
   */
  #afterChild({ primary }: DataSource): Promise<void> {
    const { transaction } = this;
    return new Promise((resolve, reject) => {
      let seen = transaction.statements;
      let waiting = true;
      const timer = setInterval(() => {
        if (transaction.busy || seen !== transaction.statements) return void (seen = transaction.statements);
        waiting = false;
        clearInterval(timer);
        reject(stalledBehindChild());
      }, primary.options.acquireTimeoutMs);
      void this.#gate.lock()!.then(() => {
        clearInterval(timer);
        if (waiting) resolve();
        else this.#gate.unlock();
      });
    });
  }

  async #setSavepoint(branch: Branch, connection: Connection): Promise<void> {
    if (!this.parent || this.#savepoints.has(branch)) return;
    await this.parent.#setSavepoint(branch, connection);
    await connection.savepoint('set', this.#name);
    this.#savepoints.add(branch);
  }

  async #end(commit: boolean): Promise<void> {
    const { transaction, parent } = this;
    try {
      if (commit) await this.#commit();
      else await this.#undo();
    } catch (error) {
      await this.#undo();
      throw error;
    } finally {
      const leaving = parent ? this.#leave(parent) : transaction.participant?.end(transaction.outcome!);
      if (leaving) await leaving;
    }
  }

  async #leave(parent: Frame): Promise<void> {
    if (this.ready) await this.ready.catch(ignore);
    if (parent.#child !== this) return;
    parent.#child = undefined;
    parent.#gate.unlock();
  }

  async #commit(): Promise<void> {
    const { transaction, parent } = this;
    const waiting = this.ready ?? (parent || this.doom ? undefined : transaction.participant?.drain());
    if (waiting) await waiting;
    if (this.closed) throw transactionClosed();
    if (this.doom) {
      throw new UnexpectedRollbackError(
        'a method that had joined the transaction, or a queued batch, failed, and its error was swallowed, so all was rolled back. ' +
          'Let the error propagate, or give that method NESTED or REQUIRES_NEW propagation.',
        this.doom,
      );
    }
    await this.#close(!parent);
    // A method whose last statement has just been answered needs a turn to return.
    if (this.halfDone?.size) await nextTurn();
    if (this.halfDone?.size) {
      throw new UnexpectedRollbackError(
        'a method that had joined the transaction had written and was not finished at the commit, so all was rolled ' +
          'back. Await that method, or start it with detach or afterCommit.',
      );
    }
    const branches = parent ? [...this.#savepoints] : [...transaction.branches.values()];
    for (const branch of branches) {
      const fault = branch.fault();
      if (fault) throw fault;
    }
    if (!parent) return await transaction.commit();
    for (const branch of branches) {
      await branch.mutex.run(async () => {
        await branch.clear();
        await branch.connection!.savepoint('release', this.#name);
      });
      this.#savepoints.delete(branch);
    }
    for (const stream of this.streams) parent.streams.add(stream);
    if (parent.sandbox) return;
    for (const callback of this.callbacks.splice(0)) parent.callbacks.push(callback);
    for (const revert of this.reverts.splice(0)) parent.reverts.push(revert);
  }

  async #undo(): Promise<void> {
    const { transaction, parent } = this;
    this.#undone = true;
    await this.#close(true);
    if (transaction.outcome !== 'unknown') for (const revert of this.reverts.splice(0).reverse()) revert();
    if (!parent) return transaction.rollback();
    transaction.participant?.forget();
    for (const branch of this.#savepoints) {
      await branch.mutex.run(async () => {
        const { connection } = branch;
        // After a deadlock MySQL has dropped the savepoint with the whole transaction, which can then only fail.
        if (!connection || connection.health === 'lost') return;
        await connection.savepoint('rollback', this.#name).catch(() => connection.destroy());
        if (connection.health === 'ok') branch.failure = undefined;
      });
    }
    if (parent.sandbox) return;
    for (const { when, run } of this.callbacks.splice(0)) {
      if (when !== 'committed') parent.callbacks.push({ when: 'always', run });
    }
  }

  /** Refuses new statements, undoes a child that was not awaited, and waits for what is already queued. */
  async #close(closeStreams: boolean): Promise<void> {
    this.#closed = true;
    if (this.#child) await this.#child.rollback();
    for (const { mutex } of this.transaction.branches.values()) if (mutex.locked) await mutex.run(async () => {});
    if (closeStreams) for (const stream of this.streams) await stream.close(transactionClosed());
  }
}
