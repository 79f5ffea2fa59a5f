import type { SchemaCatalog } from './model';

const TABLES = `
  select if(table_schema = database(), null, table_schema), table_name from information_schema.tables
  where table_schema = coalesce(?, database()) and table_type <> 'SEQUENCE' order by table_name`;

const OF_TABLE = 'table_schema = coalesce(?, database()) and table_name = ?';
const TABLE = `select table_type, table_comment from information_schema.tables where ${OF_TABLE}`;
const KEY = `
  select column_name from information_schema.statistics
  where ${OF_TABLE} and index_name = 'PRIMARY' order by seq_in_index`;
const COLUMNS = `
  select column_name, column_type, is_nullable, column_default, extra, column_comment
  from information_schema.columns where ${OF_TABLE} order by ordinal_position`;

const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', 0: '\0' }));

function membersOf(type: string): string[] | undefined {
  if (!type.startsWith('enum(')) return undefined;
  return Array.from(type.matchAll(/'((?:[^'\\]|''|\\[^])*)'/g), ([, text]) =>
    text!.replace(/''|\\([^])/g, (_, letter?: string) => (letter ? (ESCAPES.get(letter) ?? letter) : "'")),
  );
}

export const mysqlCatalog: SchemaCatalog = {
  async list(query, schema) {
    const rows = await query(TABLES, [schema ?? null]);
    return rows.map(([owner, name]) => ({ schema: owner ?? undefined, name: name! }));
  },

  async read(query, table) {
    const values = [table.schema ?? null, table.name];
    const [found] = await query(TABLE, values);
    if (!found) return undefined;
    const view = found[0]!.endsWith('VIEW');
    const columns = (await query(COLUMNS, values)).map(([name, type, nullable, fallback, extra, comment]) => {
      const counter = /auto_increment/i.test(extra ?? '');
      // MySQL says DEFAULT_GENERATED of a column that merely has an expression for its default.
      const readOnly = /(?:virtual|stored|persistent) generated/i.test(extra ?? '');
      return {
        name: name!,
        type: type!,
        nullable: nullable === 'YES',
        // MariaDB spells the lack of a default as the word NULL, and a NOT NULL enum falls back on its first member.
        hasDefault:
          counter || readOnly || (fallback ?? 'NULL') !== 'NULL' || (nullable === 'NO' && /^enum/.test(type!)),
        counter,
        readOnly,
        list: false,
        values: membersOf(type!),
        comment: comment || undefined,
      };
    });
    const key = (await query(KEY, values)).map(([name]) => name!);
    return { ...table, view, comment: (!view && found[1]) || undefined, key, columns };
  },
};
