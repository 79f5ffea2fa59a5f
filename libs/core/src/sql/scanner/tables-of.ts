import { UnsafeStatementError } from '../../errors';
import { cacheByText } from '../../support/text-cache';
import type { DialectName } from '../lexer';
import { scan } from './scan';

export interface TableUse {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

function analyse(sql: string, dialect: DialectName): { readonly use?: TableUse } {
  try {
    const { tables } = scan(sql, dialect);
    const names = (written: boolean): string[] => [
      ...new Set(tables.filter((table) => table.written === written).map((table) => table.name)),
    ];
    return { use: { reads: names(false), writes: names(true) } };
  } catch (error) {
    if (error instanceof UnsafeStatementError) return {};
    throw error;
  }
}

const analysed = {
  postgres: cacheByText((sql) => analyse(sql, 'postgres')),
  mysql: cacheByText((sql) => analyse(sql, 'mysql')),
};

/**
 * The tables that a statement reads and writes, in lower case and without their schemas. It is undefined when the
 * statement cannot be analysed.
 *
 * @example
 * tablesOf('delete from a using b', 'postgres'); // { reads: ['b'], writes: ['a'] }
 */
export function tablesOf(sql: string, dialect: DialectName): TableUse | undefined {
  return analysed[dialect](sql).use;
}
