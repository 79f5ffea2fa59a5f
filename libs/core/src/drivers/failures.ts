import {
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  type DatabaseErrorContext,
  DeadlockError,
  ForeignKeyViolationError,
  NotNullViolationError,
  QueryTimeoutError,
  SerializationError,
  UniqueViolationError,
} from '../errors';

const RETRY = 'Run the transaction again, as @Transactional({ retry }) does.';

const FAILURES = {
  unique: [UniqueViolationError, 'Write another value, or use an upsert.'],
  foreignKey: [ForeignKeyViolationError, 'Insert the parent row first, and delete it last.'],
  notNull: [NotNullViolationError, 'Give the column a value.'],
  check: [CheckViolationError, 'Write a value that the constraint allows.'],
  deadlock: [DeadlockError, RETRY],
  serialization: [SerializationError, RETRY],
  timeout: [QueryTimeoutError, 'Raise the limit, or make the statement or the one that blocks it faster.'],
  connection: [ConnectionError, 'The connection is lost, and the next call takes a new one.'],
  other: [DatabaseError, ''],
} as const;

/** The failures that have the same error class on every database. */
export type Failure = keyof typeof FAILURES;

export function databaseError(failure: Failure, message: string, context: DatabaseErrorContext): DatabaseError {
  const [ErrorClass, remedy] = FAILURES[failure];
  return new ErrorClass(`${message.replace(/\.$/, '')}. ${remedy}`.trim(), context);
}
