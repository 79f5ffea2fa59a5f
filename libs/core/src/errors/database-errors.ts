import { type ErrorContext, NestBatisError } from './nestbatis-error';

export interface DatabaseErrorContext extends ErrorContext {
  readonly sqlState?: string;
  readonly constraint?: string;
}

/** The database refused a statement. The driver's own error is the `cause`. */
export class DatabaseError extends NestBatisError {
  readonly sqlState?: string;
  /** The violated constraint or index, where the database names it. */
  readonly constraint?: string;

  constructor(reason: string, context: DatabaseErrorContext = {}, code = 'DATABASE') {
    super(code, reason, context);
    this.sqlState = context.sqlState;
    this.constraint = context.constraint;
  }
}

export class UniqueViolationError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'UNIQUE_VIOLATION');
  }
}

export class ForeignKeyViolationError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'FOREIGN_KEY_VIOLATION');
  }
}

export class NotNullViolationError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'NOT_NULL_VIOLATION');
  }
}

export class CheckViolationError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'CHECK_VIOLATION');
  }
}

/** The server chose this transaction as the victim of a deadlock. `@Transactional({ retry })` reruns it. */
export class DeadlockError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'DEADLOCK');
  }
}

/** The transaction could not be serialized with a concurrent one. `@Transactional({ retry })` reruns it. */
export class SerializationError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'SERIALIZATION');
  }
}

/** A statement, a wait for a lock or a transaction ran out of time, and was stopped on the server. */
export class QueryTimeoutError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'QUERY_TIMEOUT');
  }
}

/** An `AbortSignal` stopped the statement. The signal's reason is the `cause`. */
export class QueryAbortedError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'QUERY_ABORTED');
  }
}

/** The server cannot be reached, or the connection was lost. */
export class ConnectionError extends DatabaseError {
  constructor(reason: string, context?: DatabaseErrorContext, code = 'CONNECTION') {
    super(reason, context, code);
  }
}

/** The connection was lost after a commit was sent. The work may or may not be stored: look before you retry. */
export class CommitUnknownError extends ConnectionError {
  constructor(reason: string, context?: DatabaseErrorContext) {
    super(reason, context, 'COMMIT_UNKNOWN');
  }
}

/** No connection became free within `pool.acquireTimeoutMs`. */
export class PoolTimeoutError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('POOL_TIMEOUT', reason, context);
  }
}

/** A statement needs the connection of an open cursor that has more than `maxBufferedRows` rows left. */
export class CursorBufferError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('CURSOR_BUFFER', reason, context);
  }
}
