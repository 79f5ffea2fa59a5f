import { plainValue, SqlArray } from '../types/bound-value';

function textsOf(value: unknown): string[] {
  const plain = plainValue(value);
  const items = plain instanceof SqlArray ? plain.items : Array.isArray(plain) ? (plain as unknown[]) : undefined;
  if (items) return items.flatMap(textsOf);
  return typeof plain === 'string' || typeof plain === 'number' || typeof plain === 'bigint' ? [String(plain)] : [];
}

/** Takes bound values out of a server's message, wherever one stands as a whole word or phrase. */
export function withoutValues(message: string, values: readonly unknown[]): string {
  const inWord = (char: string | undefined): boolean => /\w/.test(char ?? '');
  let text = message;
  for (const value of new Set(values.flatMap(textsOf))) {
    if (!value.trim() || !text.includes(value)) continue;
    const whole = text;
    text = whole.replaceAll(value, (match, at: number) =>
      inWord(whole[at - 1]) || inWord(whole[at + match.length]) ? match : '…',
    );
  }
  return text;
}

/** Blanks all from the first quote to the last, for messages that quote data in a form we cannot predict. */
export function withoutQuoted(message: string, quote: string): string {
  const [first, last] = [message.indexOf(quote), message.lastIndexOf(quote)];
  return first === last ? message : `${message.slice(0, first + 1)}…${message.slice(last)}`;
}
