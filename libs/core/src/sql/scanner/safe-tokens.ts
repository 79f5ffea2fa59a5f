import { UnsafeStatementError } from '../../errors';
import { codeTokens, type DialectName, type Token, tokenize } from '../lexer';

/** Server settings under which backslashes escape in other quotes than by default. */
const OTHER_ESCAPING = { postgres: ["'"], mysql: ['', "'"] };

export function unreadable(sql: string, offset: number, what: string): UnsafeStatementError {
  const lines = sql.slice(0, offset).split('\n');
  const place = `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
  return new UnsafeStatementError(`the SQL cannot be analysed: ${what} (${place} of the SQL).`);
}

function isMalformed(token: Token): boolean {
  return token.unterminated || token.key === '\\';
}

/**
 * NO_BACKSLASH_ESCAPES, ANSI_QUOTES and standard_conforming_strings move the end of a string like `'a\'`. That is
 * harmless when the server would reject the other reading, and could hide a table when it would not.
 */
function checkOneReading(sql: string, dialect: DialectName): void {
  if (!/\\['"]/.test(sql)) return;
  const usual = tokenize(sql, dialect);
  for (const escaping of OTHER_ESCAPING[dialect]) {
    const other = tokenize(sql, dialect, escaping);
    const moved = usual.find((token, index) => token.end !== other[index]?.end);
    if (moved && !other.some(isMalformed)) {
      throw unreadable(sql, moved.start, 'server settings decide where this string ends; bind it, or double its quote');
    }
  }
}

function standsAsName(token: Token, previous: Token | undefined, dialect: DialectName): boolean {
  if (token.type !== 'word' || previous === undefined) return false;
  // In MySQL only without a gap: `@a. from t` selects the variable `a.` from t.
  if (dialect === 'mysql') return (previous.key === '.' || previous.key === '@') && previous.end === token.start;
  return previous.key === '.' || (previous.key === 'as' && token.key !== 'not' && token.key !== 'materialized');
}

function faultOf(token: Token, dialect: DialectName): string | undefined {
  if (token.type === 'executable') return 'the server runs the content of this comment';
  if (token.unterminated) return 'a quote or comment is never closed';
  if (token.key === ';') return 'it holds several statements';
  const foreign = dialect === 'mysql' ? ['\\', '{', '['] : ['\\', '{'];
  return foreign.includes(token.key) ? `unexpected "${token.key}"` : undefined;
}

/** The tokens of one statement, provided that the server is sure to split the text in the same way. */
export function safeTokens(sql: string, dialect: DialectName): Token[] {
  if (sql.includes('\0')) throw unreadable(sql, sql.indexOf('\0'), 'it holds a NUL character');
  checkOneReading(sql, dialect);
  const tokens = codeTokens(sql, dialect);
  while (tokens.at(-1)?.key === ';') tokens.pop();
  tokens.forEach((token, index) => {
    const fault = faultOf(token, dialect);
    if (fault) throw unreadable(sql, token.start, fault);
    if (standsAsName(token, tokens[index - 1], dialect)) tokens[index] = { ...token, key: '' };
  });
  return tokens;
}

/** The name that a token spells: without its quotes, and in the case in which the server looks it up. */
export function spelling(token: Token, dialect: DialectName): string {
  if (token.type === 'quoted') {
    const quote = token.text[0]!;
    return token.text.slice(1, -1).replaceAll(quote + quote, quote);
  }
  return dialect === 'mysql' ? token.text : token.text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

/** The name that a token spells, in lower case. */
export function lowerName(token: Token): string {
  return spelling(token, 'postgres').toLowerCase();
}

export function isName(token: Token | undefined): token is Token & { readonly type: 'word' | 'quoted' } {
  return token?.type === 'word' || token?.type === 'quoted';
}
