import { runInSandbox } from '@nestbatis/core';

/**
 * Runs work in a transaction that is always rolled back. Each `@Transactional` method inside becomes a savepoint, so
 * it commits, rolls back and calls `afterCommit` as it would in production.
 *
 * @example
 * await withRollback(() => service.register('Ada'));
 */
export function withRollback<T>(work: () => T | PromiseLike<T>): Promise<T> {
  return runInSandbox(work);
}

/**
 * Makes a test function that runs `withRollback`.
 *
 * @example
 * it('registers a user', rollbackAfter(async () => { await service.register('Ada'); }));
 */
export function rollbackAfter(test: () => unknown): () => Promise<void> {
  return async () => void (await withRollback(test));
}
