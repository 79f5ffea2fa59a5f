import type { TableInfo } from '../entity/table-info';
import type { TableRegistry } from '../entity/table-registry';
import { NamedArguments } from '../scripting/render-context';
import type { RenderedSql } from '../scripting/template';
import { codeTokens, nameOf } from '../sql/lexer';
import { columnsOfMarks } from '../sql/mark-columns';
import { tablesOf } from '../sql/scanner';
import { type Class, getOrAdd, isObject } from '../support/objects';
import type { DataSourceInfo } from '../transaction/data-source';
import { type BindOptions, bindOptionsOf, BoundValue, plainValue } from '../types/bound-value';
import type { TypeHandler } from '../types/type-handler';
import type { Call } from './call';

/** For each mark, the handler of the column that it is written to or compared with. */
type MarkHandlers = readonly (BindOptions | undefined)[];

function handlersOfMarks(sql: string, table: TableInfo, source: DataSourceInfo): MarkHandlers {
  const name = table.nameIn(source.name)?.split('.').at(-1)?.toLowerCase();
  const tokens = codeTokens(sql, source.dialect);
  const mentions = tokens.flatMap((token, at) => (nameOf(token)?.toLowerCase() === name ? [at] : []));
  if (name === undefined || mentions.length === 0) return [];
  const aliases = mentions.map((at) => nameOf(tokens[at + (tokens[at + 1]?.key === 'as' ? 2 : 1)])?.toLowerCase());
  // In a write to another table, a bare column is that table's.
  const written = tablesOf(sql, source.dialect)?.writes ?? [];
  const bareIsOurs = written.length === 0 || written.includes(name);
  return columnsOfMarks(tokens).map((mark) => {
    if (!mark || !(mark.qualifier ? mark.qualifier === name || aliases.includes(mark.qualifier) : bareIsOurs))
      return undefined;
    const column = table.columns.find((other) => other.columnIn(source.name)?.toLowerCase() === mark.column);
    const handler = column?.conversion.typeHandler;
    return handler && { property: column.property, typeHandler: mark.list ? eachMember(handler) : handler };
  });
}

function classOf(value: unknown): Class | undefined {
  const item: unknown = Array.isArray(value) ? value[0] : value;
  const type: unknown = isObject(item) ? item.constructor : undefined;
  return typeof type === 'function' && type !== Object ? (type as Class) : undefined;
}

/**
 * Gives a value in hand-written SQL the type handler of its column. The columns are those of the entities that the
 * statement has to do with: its mapper's, its result's and its arguments'.
 */
export class ColumnHandlers {
  readonly #tables = new WeakMap<object, TableInfo | null>();
  readonly #marks = new WeakMap<object, Map<DataSourceInfo, Map<TableInfo, MarkHandlers>>>();

  constructor(private readonly registry: TableRegistry) {}

  apply({ statement, source, parameter }: Call, rendered: RenderedSql): readonly unknown[] {
    let { values } = rendered;
    if (values.length === 0 || !rendered.shape) return values;
    const result = statement.resultMaps[0]?.type;
    values = this.#applyOf(statement.owner.table?.entity, rendered, values, source);
    values = this.#applyOf(result?.form === 'class' ? result.type : statement.parameterType, rendered, values, source);
    if (!isObject(parameter)) return values;
    for (const arg of parameter instanceof NamedArguments ? NamedArguments.listOf(parameter) : [parameter]) {
      values = this.#applyOf(classOf(arg), rendered, values, source);
    }
    return values;
  }

  #applyOf(
    type: Class | undefined,
    { sql, shape }: RenderedSql,
    values: readonly unknown[],
    source: DataSourceInfo,
  ): readonly unknown[] {
    const table = type && this.#tableWithHandlers(type);
    if (!table) return values;
    const bySource = getOrAdd(this.#marks, shape!, () => new Map<DataSourceInfo, Map<TableInfo, MarkHandlers>>());
    const byTable = getOrAdd(bySource, source, () => new Map<TableInfo, MarkHandlers>());
    const marks = getOrAdd(byTable, table, () => handlersOfMarks(sql, table, source));
    return values.map((value, index) => {
      const [mark, options] = [marks[index], bindOptionsOf(value)];
      if (!mark || options?.typeHandler) return value;
      return new BoundValue(plainValue(value), { ...options, ...mark });
    });
  }

  #tableWithHandlers(type: Class): TableInfo | null {
    const known = this.#tables.get(type);
    if (known !== undefined) return known;
    const table = this.registry.find(type);
    this.#tables.set(type, table?.columns.some(({ conversion }) => conversion.typeHandler) ? table : null);
    return this.#tables.get(type)!;
  }
}

function eachMember(handler: TypeHandler): TypeHandler {
  const convert = (member: unknown): unknown => (member === null ? null : handler.toDatabase(member));
  return {
    secret: handler.secret,
    toDatabase: (list) => (Array.isArray(list) ? list.map(convert) : list),
    fromDatabase: (value) => value,
  };
}
