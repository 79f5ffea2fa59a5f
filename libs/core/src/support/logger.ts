/** Where the engine reports what it cannot throw. Nest's `Logger` and `console` both fit. */
export interface EngineLogger {
  log(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** For a rejection that is expected and carries nothing to act on. */
export function ignore(): void {}
