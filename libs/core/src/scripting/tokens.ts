export interface TextToken {
  /** What stands between the braces. */
  readonly content: string;
  readonly offset: number;
}

export function countOccurrences(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) count++;
  return count;
}

/**
 * Splits text at `#{…}` or `${…}`. A backslash before the opening or the closing brace escapes it, and an unclosed
 * token is plain text, both as in MyBatis.
 */
export function splitTokens(text: string, open: '#{' | '${'): (string | TextToken)[] {
  const parts: (string | TextToken)[] = [];
  let from = 0;
  for (let start = text.indexOf(open); start >= 0; start = text.indexOf(open, from)) {
    if (start > from && text[start - 1] === '\\') {
      parts.push(text.slice(from, start - 1) + open);
      from = start + 2;
      continue;
    }
    let end = text.indexOf('}', start);
    while (end > 0 && text[end - 1] === '\\') end = text.indexOf('}', end + 1);
    if (end < 0) break;
    parts.push(text.slice(from, start), { content: text.slice(start + 2, end).replaceAll('\\}', '}'), offset: start });
    from = end + 1;
  }
  return [...parts, text.slice(from)];
}
