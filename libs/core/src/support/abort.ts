import { type NestBatisError, QueryAbortedError, QueryTimeoutError } from '../errors';

export function abortError(signal: AbortSignal): NestBatisError {
  const cause: unknown = signal.reason;
  if (cause instanceof QueryTimeoutError) return new QueryTimeoutError(cause.reason);
  return new QueryAbortedError('the statement was stopped by its AbortSignal.', { cause });
}
