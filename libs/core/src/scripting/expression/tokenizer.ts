export interface ExpressionToken {
  readonly text: string;
  /** An operator or punctuation mark, in its symbol spelling. */
  readonly operator?: string;
  readonly word?: boolean;
  readonly literal?: { readonly value: unknown; readonly fractional?: boolean };
}

const WORD_OPERATORS = new Map(
  Object.entries({
    and: '&&',
    or: '||',
    not: '!',
    eq: '==',
    neq: '!=',
    lt: '<',
    lte: '<=',
    gt: '>',
    gte: '>=',
    in: 'in',
    instanceof: 'instanceof',
    band: '&',
    bor: '|',
    xor: '^',
    shl: '<<',
    shr: '>>',
    ushr: '>>>',
  }),
);

const TOKEN = new RegExp(
  [
    String.raw`(?<number>0[xX][\da-fA-F]+[lL]?|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?[lLhHdDfFbB]?)`,
    String.raw`(?<word>[\p{L}_$][\p{L}\p{M}\p{N}_$]*)`,
    String.raw`(?<string>'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*")`,
    String.raw`[=!]==?|>>>|<<|>>|[<>]=?|&&|\|\||\?\?|\?\.(?!\d)|\S`,
  ].join('|'),
  'gu',
);

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

function unquote(text: string): string {
  return text
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|([^]))/g, (_, hex: string | undefined, char: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[char] ?? char),
    );
}

function readNumber(text: string): ExpressionToken['literal'] {
  const hex = /^0x/i.test(text);
  const digits = text.replace(hex ? /l$/i : /[lhdfb]$/i, '');
  const fractional = !hex && /[.edfb]/i.test(text);
  const value = Number(digits);
  return { value: fractional || Number.isSafeInteger(value) ? value : BigInt(digits), fractional };
}

export function tokenizeExpression(source: string, fail: (fault: string) => never): ExpressionToken[] {
  return Array.from(source.matchAll(TOKEN), ({ 0: text, groups }): ExpressionToken => {
    if (groups?.number) return { text, literal: readNumber(text) };
    if (groups?.string) return { text, literal: { value: unquote(text) } };
    if (groups?.word) return { text, word: true, operator: WORD_OPERATORS.get(text) };
    if (text === "'" || text === '"') fail('a string is not closed.');
    return { text, operator: text };
  });
}
