import { codeTokens, nameOf } from '../../sql/lexer';
import type { BoundSql } from '../../sql/bound-sql';

/**
 * The query for the columns of the table that a statement writes to. Its rows are a name, and 1 for an identity or
 * serial column, 2 for one of the primary key, or else null. Undefined when the table cannot be told.
 */
export function keyColumnsQuery(sql: string): BoundSql | undefined {
  const tokens = codeTokens(sql, 'postgres');
  let depth = 0;
  const verb = tokens.findIndex(
    ({ key }) => (depth += key === '(' ? 1 : key === ')' ? -1 : 0) === 0 && /^(?:into|update)$/.test(key),
  );
  const first = verb + (tokens[verb + 1]?.key === 'only' ? 2 : 1);
  let last = first;
  while (tokens[last + 1]?.key === '.') last += 2;
  if (verb < 0 || nameOf(tokens[last]) === undefined) return undefined;
  return {
    sql: `select a.attname, case
        when a.attidentity <> '' or pg_get_expr(d.adbin, d.adrelid) like 'nextval(%' then 1
        when a.attnum = any (i.indkey) then 2 end
      from pg_attribute a
      left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
      left join pg_index i on i.indrelid = a.attrelid and i.indisprimary
      where a.attrelid = ?::regclass and a.attnum > 0 and not a.attisdropped order by 2, a.attnum`,
    values: [sql.slice(tokens[first]!.start, tokens[last]!.end)],
  };
}
