/** SQL with a `?` for each value, in order. Outside quotes and comments, a literal question mark is `??`. */
export interface BoundSql {
  readonly sql: string;
  readonly values: readonly unknown[];
}
