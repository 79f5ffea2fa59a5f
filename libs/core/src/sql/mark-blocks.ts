import { nameOf, type Token } from './lexer';

/** A statement, a subquery or a term of a set operation. */
export interface Block {
  /** Every name in it and in the subqueries that it reads from, in lower case. Its tables are among them. */
  readonly names: Set<string>;
  readonly nested: boolean;
}

const OPENS_QUERY = /^(?:select|with|insert|update|delete|merge)$/;
const BEFORE_SOURCE = /^(?:from|join|using|lateral|as|materialized|,|\()$/;
const SET_OPERATOR = /^(?:union|intersect|except)$/;

/** For each mark in order, the innermost block that it stands in. This needs no grammar, so it takes any SQL. */
export function blocksOfMarks(tokens: readonly Token[]): Block[] {
  const blocks: Block[] = [];
  const statement: Block = { names: new Set(), nested: false };
  const levels = [{ first: statement, block: statement, source: false }];
  tokens.forEach((token, at) => {
    const { key } = token;
    const level = levels.at(-1)!;
    const { block } = level;
    if (key === '(') {
      const query = OPENS_QUERY.test(tokens[at + 1]?.key ?? '');
      const source = query && BEFORE_SOURCE.test(tokens[at - 1]?.key ?? '');
      const inner = query ? { names: new Set<string>(), nested: true } : block;
      levels.push({ first: inner, block: inner, source });
    } else if (key === ')' && levels.length > 1) {
      levels.pop();
      if (level.source) for (const name of block.names) levels.at(-1)!.block.names.add(name);
    } else if (SET_OPERATOR.test(key) && !level.source && !block.names.has('with')) {
      level.block = { names: new Set(), nested: true };
    } else if (key === 'returning' || (key === 'on' && /^(?:conflict|duplicate)$/.test(tokens[at + 1]?.key ?? ''))) {
      level.block = level.first;
    } else if (token.type === 'mark') blocks.push(block);
    else block.names.add(nameOf(token)?.toLowerCase() ?? '');
  });
  return blocks;
}
