import { quoteName } from '../../sql/lexer';
import type { SchemaCatalog } from './model';

/** Partitions are reached through their parent, and an extension's tables are not the application's. */
const TABLES = `
  select case when not pg_table_is_visible(c.oid) then n.nspname end, c.relname
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
    and coalesce(n.nspname = ?::text, n.nspname = any (current_schemas(false)))
    and not exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
  order by c.relname, n.nspname`;

const TABLE = `
  select c.oid, c.relkind in ('v', 'm'), obj_description(c.oid, 'pg_class'),
    (select json_agg(a.attname order by array_position(k.conkey, a.attnum))
     from pg_constraint k join pg_attribute a on a.attrelid = k.conrelid and a.attnum = any (k.conkey)
     where k.conrelid = c.oid and k.contype = 'p')
  from pg_class c where c.oid = to_regclass(?::text) and c.relkind in ('r', 'p', 'v', 'm', 'f')`;

/** `b` is the column's type, or the type beneath its domain. */
const COLUMNS = `
  select a.attname, format_type(a.atttypid, a.atttypmod), not (a.attnotnull or t.typnotnull),
    a.atthasdef or a.attidentity <> '' or t.typdefault is not null,
    a.attidentity <> '' or coalesce(pg_get_expr(d.adbin, d.adrelid) like 'nextval(%', false),
    a.attidentity = 'a' or a.attgenerated <> '', b.typcategory = 'A',
    (select json_agg(e.enumlabel order by e.enumsortorder) from pg_enum e where e.enumtypid in (b.oid, b.typelem)),
    col_description(a.attrelid, a.attnum)
  from pg_attribute a
    join pg_type t on t.oid = a.atttypid
    join pg_type b on b.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
    left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = ?::oid and a.attnum > 0 and not a.attisdropped
  order by a.attnum`;

const namesOf = (json: string | null | undefined): string[] | undefined =>
  json ? (JSON.parse(json) as string[]) : undefined;

export const postgresCatalog: SchemaCatalog = {
  async list(query, schema) {
    const rows = await query(TABLES, [schema ?? null]);
    return rows.map(([owner, name]) => ({ schema: owner ?? undefined, name: name! }));
  },

  async read(query, table) {
    const path = [table.schema ?? [], table.name].flat().map((part) => quoteName(part, 'postgres'));
    const [found] = await query(TABLE, [path.join('.')]);
    if (!found) return undefined;
    const [oid, view, comment, key] = found;
    const columns = (await query(COLUMNS, [oid])).map(
      ([name, type, nullable, hasDefault, counter, readOnly, list, values, remark]) => ({
        name: name!,
        type: type!,
        nullable: nullable === 't',
        hasDefault: hasDefault === 't',
        counter: counter === 't',
        readOnly: readOnly === 't',
        list: list === 't',
        values: namesOf(values),
        comment: remark ?? undefined,
      }),
    );
    return { ...table, view: view === 't', comment: comment ?? undefined, key: namesOf(key) ?? [], columns };
  },
};
