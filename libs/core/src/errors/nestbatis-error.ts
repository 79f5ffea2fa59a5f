/** A place in a mapper file or a decorated class. */
export interface SourceLocation {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** What an error is about. Every part is optional, since it is added as the error travels outward. */
export interface ErrorContext {
  readonly statementId?: string;
  readonly location?: SourceLocation;
  readonly cause?: unknown;
}

export function formatLocation({ file, line, column }: SourceLocation): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/**
 * The base of every error that NestBatis throws. The message reads `file:line:column statement: what and remedy`,
 * and never holds a bound value or a password.
 *
 * @example
 * if (error instanceof NestBatisError && error.code === 'UNIQUE_VIOLATION') throw new ConflictException();
 */
export class NestBatisError extends Error {
  statementId?: string;
  file?: string;
  line?: number;
  column?: number;

  constructor(
    /** Stable across releases. */
    readonly code: string,
    /** The message without its place. */
    readonly reason: string,
    context: ErrorContext = {},
  ) {
    super(reason, context.cause === undefined ? undefined : { cause: context.cause });
    this.name = new.target.name;
    this.locate(context);
  }

  /** Fills in the parts of the place that are still unknown. The innermost knowledge stays. */
  locate({ statementId, location }: ErrorContext): this {
    this.statementId ??= statementId;
    if (location && this.file === undefined) {
      this.file = location.file;
      this.line = location.line;
      this.column = location.column;
    }
    const file = this.file && formatLocation({ file: this.file, line: this.line, column: this.column });
    const place = [file, this.statementId].filter(Boolean).join(' ');
    const message = place ? `${place}: ${this.reason}` : this.reason;
    if (message !== this.message) {
      const stale = this.message;
      this.stack = this.stack?.replace(`: ${stale}`, () => `: ${message}`);
      this.message = message;
    }
    return this;
  }
}

/** Gives a NestBatis error its place, and passes any other error through. */
export function located(error: unknown, context: ErrorContext): unknown {
  return error instanceof NestBatisError ? error.locate(context) : error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
