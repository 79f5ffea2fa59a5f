import { ConfigurationError } from '../errors';
import type { SqlProvider } from '../mapping/definitions';
import type { RenderTarget } from '../scripting/render-context';
import type { RenderedSql, SqlSource, Template } from '../scripting/template';
import { describeType, isObject } from '../support/objects';
import { cacheByText } from '../support/text-cache';

/** SQL that a function makes for each call. Each distinct text is compiled once. */
export class ProviderSource implements SqlSource {
  #templateOf: ((text: string) => Template) | undefined;

  constructor(
    private readonly provider: SqlProvider,
    private readonly compile: (text: string) => Template,
  ) {}

  render(parameter: unknown, target: RenderTarget): RenderedSql {
    const sql = this.provider(parameter as never, target);
    if (typeof sql === 'string') return (this.#templateOf ??= cacheByText(this.compile))(sql).render(parameter, target);
    if (isObject(sql) && typeof sql.sql === 'string' && Array.isArray(sql.values)) return sql;
    throw new ConfigurationError(`its provider returned ${describeType(sql)}. Return SQL text, and not a promise.`);
  }
}
