import {
  ConfigurationError,
  declaredMethodsOf,
  type DialectName,
  getOrAdd,
  type Interceptor,
  Intercepts,
  type MappedStatement,
  type PrepareInvocation,
  ProviderSource,
  sqlScanner as sql,
  type StatementInfo,
  type TableInfo,
} from '@nestbatis/core';
import { planLogicDelete, type SoftSlot, type SoftTable } from './logic-delete-plan';
import { checkOptions, refusing, tableKey } from './plugin-support';
import { mentions } from './row-filter';

/** How a table marks its deleted rows. */
export interface SoftDeleteColumn {
  readonly column: string;
  /** What a live row holds: 0 by default, null for a timestamp, and the opposite of a boolean `deleted`. */
  readonly value?: number | string | boolean | null;
  /** What a deletion writes: 1 by default, `'now()'` for the time, or `'id'` for the row's own id. */
  readonly deleted?: number | string | boolean | null;
  /** For `deleted: 'id'`. It is `id` by default. */
  readonly idColumn?: string;
}

export interface LogicDeleteOptions {
  /** Soft-deleted tables besides that of the mapper's own entity, by name. */
  readonly tables?: Readonly<Record<string, SoftDeleteColumn>>;
}

type Planner = (text: string, dialect: DialectName) => sql.Template<SoftSlot> | undefined;

const NAME = 'LogicDeleteInterceptor';

function listedTable([name, options]: [string, SoftDeleteColumn]): [string, SoftTable] {
  checkOptions(NAME, options, ['column', 'value', 'deleted', 'idColumn']);
  const { column, value, deleted = value === false ? true : 1, idColumn = 'id' } = options;
  if (typeof column !== 'string') throw new ConfigurationError(`${NAME}: the table ${name} needs a "column".`);
  const marker = deleted === 'id' ? 'id' : deleted === 'now()' ? 'timestamp' : 'flag';
  const implied = marker === 'timestamp' ? null : typeof deleted === 'boolean' ? !deleted : 0;
  return [tableKey(name), { column, idColumn, marker, deleted, live: value === undefined ? implied : value }];
}

function entityTable(table: TableInfo, dataSource: string): [string, SoftTable][] {
  const name = table.nameIn(dataSource);
  const column = table.softDelete?.column.columnIn(dataSource);
  if (!name || !column) return [];
  return [
    [tableKey(name), { ...table.softDelete!, column, idColumn: table.ids[0]?.columnIn(dataSource) ?? undefined }],
  ];
}

/** An injected method handles deleted rows itself, as `withDeleted` and `restoreById` must. */
function isGenerated(statement: StatementInfo): boolean {
  const { mapper } = statement.owner;
  if (!mapper || !((statement as MappedStatement).source instanceof ProviderSource)) return false;
  return !declaredMethodsOf(mapper).get(statement.id.slice(statement.namespace.length + 1))?.statements.length;
}

/**
 * Gives hand-written SQL the soft deletion that generated SQL has: selects and updates pass over deleted rows, and a
 * delete marks its rows. It covers the table of each mapper's entity, if that has `@TableLogic`, and those listed.
 *
 * @example
 * new LogicDeleteInterceptor({ tables: { comments: { column: 'deleted_at', deleted: 'now()' } } });
 */
@Intercepts({ type: 'statementHandler', method: 'prepare' })
export class LogicDeleteInterceptor implements Interceptor {
  readonly #listed: readonly [string, SoftTable][];
  readonly #generated = new WeakMap<StatementInfo, boolean>();
  /** By the mapper's entity, then by data source. */
  readonly #planners = new WeakMap<object, Map<string, Planner>>();

  constructor(options: LogicDeleteOptions = {}) {
    checkOptions(NAME, options, ['tables']);
    this.#listed = Object.entries(options.tables ?? {}).map(listedTable);
  }

  intercept(invocation: PrepareInvocation): Promise<unknown> {
    const { statement, dataSource } = invocation;
    if (getOrAdd(this.#generated, statement, () => isGenerated(statement))) return invocation.proceed();
    const { table } = statement.owner;
    const planners = getOrAdd(this.#planners, table?.softDelete ? table : this, () => new Map<string, Planner>());
    const planOf = getOrAdd(planners, dataSource.name, () => this.#planner(table ? [table] : [], dataSource.name));
    const plan = refusing(NAME, () => planOf(invocation.sql, dataSource.dialect));
    if (plan)
      Object.assign(
        invocation,
        sql.bindTemplate(plan, invocation.values, (slot) => slot()),
      );
    return invocation.proceed();
  }

  #planner(entities: readonly TableInfo[], dataSource: string): Planner {
    const tables = new Map([...entities.flatMap((entity) => entityTable(entity, dataSource)), ...this.#listed]);
    return sql.cachePlans((text, dialect) =>
      mentions(text, tables.keys()) ? planLogicDelete(sql.scan(text, dialect), tables) : undefined,
    );
  }
}
