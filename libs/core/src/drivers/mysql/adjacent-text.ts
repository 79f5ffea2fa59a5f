import { codeTokens, type Token } from '../../sql/lexer';

const isText = (token: Token | undefined): boolean => token?.type === 'string' || token?.type === 'mark';

/**
 * Makes `like '%' ? '%'` a `concat`. Mapper files have it because Connector/J writes values into the text, where MySQL
 * joins adjacent strings. It does not join a string with a bound value.
 */
export function joinAdjacentText(sql: string): string {
  if (!/like|regexp/i.test(sql)) return sql;
  const tokens = codeTokens(sql, 'mysql');
  let [text, from] = ['', 0];
  tokens.forEach(({ key }, at) => {
    if (key !== 'like' && key !== 'rlike' && key !== 'regexp') return;
    let end = at + 1;
    while (isText(tokens[end])) end++;
    const run = tokens.slice(at + 1, end);
    if (run.length < 2 || !run.some(({ type }) => type === 'mark')) return;
    text += `${sql.slice(from, run[0]!.start)} concat(${run.map((token) => token.text).join(', ')})`;
    from = run.at(-1)!.end;
  });
  return text + sql.slice(from);
}
