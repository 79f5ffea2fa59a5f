import { ConfigurationError } from '../errors';
import { LIMITS } from '../support/limits';
import { splitTokens } from './tokens';

export type Variables = ReadonlyMap<string, string>;

const PARSER = 'org.apache.ibatis.parsing.PropertyParser';

function lookUp(name: string, variables: Variables): string | undefined {
  const separator = variables.get(`${PARSER}.default-value-separator`) ?? ':';
  const at = variables.get(`${PARSER}.enable-default-value`) === 'true' ? name.indexOf(separator) : -1;
  return at < 0 ? variables.get(name) : (variables.get(name.slice(0, at)) ?? name.slice(at + separator.length));
}

/** Fills in the `${}` that name a variable, and leaves the others for the call. */
export function fillVariables(text: string, variables: Variables): string {
  if (!text.includes('${')) return text;
  let filled = '';
  for (const part of splitTokens(text, '${')) {
    filled += typeof part === 'string' ? part : (lookUp(part.content, variables) ?? `\${${part.content}}`);
    if (filled.length > LIMITS.expandedCharacters) {
      throw new ConfigurationError(`variables expand this text past ${LIMITS.expandedCharacters} characters.`);
    }
  }
  return filled;
}
