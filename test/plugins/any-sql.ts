import { Mapper, ResultType, Select, Update } from 'nestbatis';
import type { TestDatabase } from '../support/databases';

interface Statement {
  sql: string;
  values: unknown[];
}

@Mapper()
export class AnySql {
  @Select((statement: Statement) => statement)
  @ResultType(Map)
  select!: (statement: Statement) => Promise<Record<string, unknown>[]>;

  @Update((statement: Statement) => statement)
  write!: (statement: Statement) => Promise<number>;
}

/** Runs any SQL through a mapper. A row comes back as its values with commas between. */
export function through(database: TestDatabase) {
  const mapper = () => database.factory.getMapper(AnySql);
  return {
    rows: async (sql: string, ...values: unknown[]) => (await mapper().select({ sql, values })).map(joined),
    write: (sql: string, ...values: unknown[]) => mapper().write({ sql, values }),
    /** What is stored, past all interceptors. */
    stored: async (sql: string) => (await database.sql(sql)).map(joined),
  };
}

function joined(row: object) {
  return Object.values(row).map(String).join();
}
