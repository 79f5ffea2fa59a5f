import type { DialectName, Token } from '../lexer';
import type { Span } from './model';
import { isName, safeTokens, unreadable } from './safe-tokens';

/** Far beyond written SQL, and far below the size of the call stack. */
export const MAX_DEPTH = 100;

/** A position in a statement's tokens. */
export class Reader {
  readonly tokens: readonly Token[];
  at = 0;
  /** For each opening bracket, the index of the one that closes it. */
  private readonly closers = new Map<number, number>();

  constructor(
    readonly sql: string,
    readonly dialect: DialectName,
  ) {
    this.tokens = safeTokens(sql, dialect);
    const open: number[] = [];
    this.tokens.forEach(({ key }, index) => {
      if (key === '(' || key === '[') {
        if (open.push(index) > MAX_DEPTH) this.refuse(`it nests deeper than ${MAX_DEPTH} levels`, index);
      } else if (key === ')' || key === ']') {
        const opener = open.pop();
        if (opener === undefined || this.keyAt(opener) !== (key === ')' ? '(' : '[')) this.unexpected(index);
        this.closers.set(opener, index);
      }
    });
    if (open.length > 0) this.refuse('a bracket is never closed', open[0]);
  }

  get mysql(): boolean {
    return this.dialect === 'mysql';
  }

  get token(): Token | undefined {
    return this.tokens[this.at];
  }

  /** The offset just after the last token that was read. */
  get offset(): number {
    return this.tokens[this.at - 1]?.end ?? 0;
  }

  /** At the end of the statement or of the enclosing brackets. */
  get done(): boolean {
    return this.at >= this.tokens.length || this.key() === ')' || this.key() === ']';
  }

  keyAt(index: number): string {
    return this.tokens[index]?.key ?? '';
  }

  key(ahead = 0): string {
    return this.keyAt(this.at + ahead);
  }

  closerOf(opener: number): number {
    return this.closers.get(opener)!;
  }

  sees(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.key(ahead) === key);
  }

  /** Reads these tokens if they all come next. */
  take(...keys: string[]): boolean {
    const found = this.sees(...keys);
    if (found) this.at += keys.length;
    return found;
  }

  /** Reads the next token if it is one of these. */
  takeAny(...keys: string[]): string | undefined {
    return keys.includes(this.key()) ? this.keyAt(this.at++) : undefined;
  }

  expect(...keys: string[]): void {
    if (!this.take(...keys)) this.unexpected();
  }

  name(): Token {
    const token = this.token;
    if (!isName(token)) this.unexpected();
    this.at++;
    return token;
  }

  /** Names joined by dots. A final `.*` is left unread. */
  path(): Token[] {
    const names = [this.name()];
    while (this.key(1) !== '*' && this.take('.')) names.push(this.name());
    return names;
  }

  /** One or more of something, with commas between. */
  list<T>(read: () => T): T[] {
    const items = [read()];
    while (this.take(',')) items.push(read());
    return items;
  }

  /** What was read since the token `from`. */
  since(from: number): Span {
    const end = this.offset;
    return { from, to: this.at, start: from < this.at ? this.tokens[from]!.start : end, end };
  }

  refuse(what: string, index = this.at): never {
    throw unreadable(this.sql, this.tokens[index]?.start ?? this.sql.length, what);
  }

  unexpected(index = this.at): never {
    const token = this.tokens[index];
    // A literal may be a secret, so only its kind is named.
    const shown = token && (isName(token) || token.key ? `"${token.text.slice(0, 64)}"` : token.type);
    this.refuse(shown ? `unexpected ${shown}` : 'it ends too early', index);
  }
}
