import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSourceChoice } from '../mapping/statement';
import type { Frame } from './frame';

export type Outcome = 'committed' | 'rolledBack' | 'unknown';

/** The state that sessions keep for a transaction: queued batches and cached rows. */
export interface Participant {
  /** Sends what is queued. */
  flush(): Promise<unknown> | undefined;
  /** Also waits for a flush that is under way, whose writes a commit must not leave behind. */
  drain(): Promise<unknown> | undefined;
  /** A savepoint was rolled back to, so nothing that was read can be trusted. */
  forget(): void;
  end(outcome: Outcome): Promise<void> | undefined;
}

export interface RequestState {
  readonly request: unknown;
  /** The data sources that it has written to, and from then on reads from the primary. */
  readonly written: Set<object>;
}

/** A call of a method that has joined a transaction. */
export interface JoinedCall {
  readonly frame: Frame;
  readonly caller: JoinedCall | undefined;
  ended: boolean;
}

export type Closer = () => Promise<void>;

/** All that a call takes from its surroundings. It is never changed, only derived from. */
export interface Scope {
  readonly frame?: Frame;
  readonly joined?: JoinedCall;
  /** Transactions that wait for this scope to return, and meanwhile keep their connections. */
  readonly suspended?: readonly Frame[];
  readonly request?: RequestState;
  /** What is to be closed when the request ends. */
  readonly resources?: Set<Closer>;
  readonly dataSource?: DataSourceChoice;
  readonly signal?: AbortSignal;
  /** All the signals of the statement that is getting a connection. */
  readonly waitEnders?: readonly AbortSignal[];
  /** An explicit session, whose state applies where there is no transaction. */
  readonly session?: Participant;
}

const storage = new AsyncLocalStorage<Scope>();
const EMPTY: Scope = {};

export function currentScope(): Scope {
  return storage.getStore() ?? EMPTY;
}

export function runInScope<T>(scope: Scope, work: () => T): T {
  return storage.run(scope, work);
}

/** For a hook that cannot wrap what follows it: the rest of the caller runs in the scope. */
export function enterScope(scope: Scope): void {
  storage.enterWith(scope);
}

/** On Node 20, a spread that is followed by new properties takes microseconds. */
export function derive(scope: Scope, changes: Scope): Scope {
  return Object.assign({}, scope, changes);
}

/** The scope without its transaction, which goes on holding its connections. */
export function suspend(scope: Scope): Scope {
  if (!scope.frame) return scope;
  const suspended = [...(scope.suspended ?? []), scope.frame];
  return derive(scope, { frame: undefined, joined: undefined, session: undefined, suspended });
}

/**
 * Runs work whose statements are stopped, on the server too, when the signal aborts.
 *
 * @example
 * const rows = await withSignal(AbortSignal.timeout(2000), () => reports.monthly());
 */
export function withSignal<T>(signal: AbortSignal, work: () => T): T {
  const scope = currentScope();
  return runInScope(derive(scope, { signal: scope.signal ? AbortSignal.any([scope.signal, signal]) : signal }), work);
}

/** Takes back a change to an object if the current transaction or savepoint is undone. */
export function onUndo(revert: () => void): void {
  const { frame } = currentScope();
  if (frame && !frame.closed && !frame.sandbox) frame.reverts.push(revert);
}

/** Whether the current transaction would be run again after a deadlock. */
export function mayRerun(): boolean {
  return (currentScope().frame?.transaction.settings.retry?.attempts ?? 1) > 1;
}

export function currentRequest(): unknown {
  return currentScope().request?.request;
}

/** A new request's scope, and the function that closes what the request leaves open. */
export function beginRequest(request: unknown): { scope: Scope; end: () => Promise<unknown> | undefined } {
  const resources = new Set<Closer>();
  return {
    scope: { request: { request, written: new Set() }, resources },
    end: () => (resources.size ? Promise.allSettled([...resources].map((close) => close())) : undefined),
  };
}
