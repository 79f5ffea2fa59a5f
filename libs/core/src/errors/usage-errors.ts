import { type ErrorContext, NestBatisError } from './nestbatis-error';

/** The options, a mapper file or a mapper class are wrong. */
export class ConfigurationError extends NestBatisError {
  /** Every fault that was found, where there are several. */
  readonly faults: readonly NestBatisError[];

  constructor(reason: string, context?: ErrorContext, faults?: readonly NestBatisError[]) {
    super('CONFIGURATION', reason, context);
    this.faults = faults ?? [];
  }

  static of(faults: readonly NestBatisError[]): ConfigurationError {
    const heading = faults.length === 1 ? '1 fault in the mappers:' : `${faults.length} faults in the mappers:`;
    return new ConfigurationError([heading, ...faults.map((fault) => `  ${fault.message}`)].join('\n'), {}, faults);
  }
}

/** A call's arguments cannot be turned into SQL and bound values. Nothing was sent. */
export class ParameterError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('PARAMETER', reason, context);
  }
}

/** A page number, page size or sort name that usually comes from a query string is not acceptable. */
export class InvalidInputError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('INVALID_INPUT', reason, context);
  }
}

/** A statement was refused because it is, or cannot be shown not to be, harmful. Nothing was sent. */
export class UnsafeStatementError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('UNSAFE_STATEMENT', reason, context);
  }
}

/** Rows came back but do not fit the declared result. */
export class ResultMappingError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('RESULT_MAPPING', reason, context);
  }
}

/** One row was asked for and several came back. */
export class TooManyResultsError extends NestBatisError {
  constructor(reason: string, context?: ErrorContext) {
    super('TOO_MANY_RESULTS', reason, context);
  }
}

/** A row's version changed, or the row is gone, since it was read. */
export class OptimisticLockError extends NestBatisError {
  /** The ids of the rows in conflict. They are kept out of the message, like all values. */
  constructor(
    reason: string,
    readonly ids: readonly unknown[] = [],
    context?: ErrorContext,
  ) {
    super('OPTIMISTIC_LOCK', reason, context);
  }
}
