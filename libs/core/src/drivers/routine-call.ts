import { readGroup } from '../sql/insert-values';
import { codeTokens, type DialectName, nameOf, type Token } from '../sql/lexer';
import { bindOptionsOf } from '../types/bound-value';

export interface RoutineArgument {
  readonly sql: string;
  readonly values: readonly unknown[];
  readonly mode?: 'in' | 'out' | 'inout';
}

/** `{call p(…)}`, `{? = call f(…)}` or `call p(…)`. */
export interface RoutineCall {
  /** As written, with its schema. */
  readonly name: string;
  readonly schema?: string;
  readonly simpleName: string;
  /** Whether it is in JDBC's braces, which do not tell a function from a procedure. */
  readonly escaped: boolean;
  readonly returnsValue: boolean;
  readonly args: readonly RoutineArgument[];
}

export function isOutput(value: unknown): boolean {
  return bindOptionsOf(value)?.mode !== undefined;
}

/** Undefined for any other SQL, which a callable statement may also hold. */
export function parseRoutineCall(
  sql: string,
  values: readonly unknown[],
  dialect: DialectName,
): RoutineCall | undefined {
  const all = codeTokens(sql, dialect);
  const escaped = all[0]?.key === '{' && all.at(-1)?.key === '}';
  const inner = escaped ? all.slice(1, -1) : all;
  const returnsValue = inner[0]?.type === 'mark' && inner[1]?.key === '=';
  const tokens = inner.slice(returnsValue ? 2 : 0);
  const open = tokens.findIndex(({ key }) => key === '(');
  const name = tokens.slice(1, open < 0 ? undefined : open);
  const [members, next] = open < 0 ? [[], tokens.length] : readGroup(tokens, open);
  if (tokens[0]?.key !== 'call' || name.length === 0 || next < tokens.length) return undefined;
  const textOf = (part: readonly Token[]): string => sql.slice(part[0]!.start, part.at(-1)!.end);
  let nextValue = returnsValue ? 1 : 0;
  const args = members
    .filter((member) => member.length)
    .map((member): RoutineArgument => {
      const own = member.filter(({ type }) => type === 'mark').map(() => values[nextValue++]);
      return { sql: textOf(member), values: own, mode: bindOptionsOf(own[0])?.mode };
    });
  return {
    name: textOf(name),
    schema: nameOf(name.at(-3)),
    simpleName: nameOf(name.at(-1)) ?? '',
    escaped,
    returnsValue,
    args,
  };
}
