import { parseDatabaseUrl } from '../drivers/database-url';
import type { DatabaseUrl } from '../drivers/driver';
import { ConfigurationError } from '../errors';
import { flag, optional, positive, refuseUnknown } from '../settings/value-parsers';
import { resolveTimeZone, type TimeZone } from '../types/time-zone';
import type { ConfigFile } from '../xml/config-reader';
import type { ConfigurationOptions, DataSourceOptions } from './options';

/** A data source's options, checked and with their defaults. */
export interface DataSourceDefinition {
  readonly name: string;
  readonly url: DatabaseUrl;
  readonly replicas: readonly DatabaseUrl[];
  readonly databaseId: string;
  readonly max: number;
  readonly acquireTimeoutMs: number;
  readonly zone: TimeZone;
  readonly prepare: boolean;
  readonly driverOptions: object;
}

/** A `<databaseIdProvider>` maps a part of the product's name, as JDBC reports it, to an id. */
function providedId({ dialect, label }: DatabaseUrl, ids: ConfigFile['databaseIds']): string | undefined {
  const products =
    dialect === 'postgres' ? ['PostgreSQL'] : label.startsWith('mariadb') ? ['MariaDB', 'MySQL'] : ['MySQL', 'MariaDB'];
  if (!ids?.size) return ids && products[0];
  return products.flatMap((product) => [...ids].filter(([name]) => product.includes(name)))[0]?.[1];
}

function define(name: string, options: DataSourceOptions, config: ConfigFile | undefined): DataSourceDefinition {
  const owner = `the data source "${name}"`;
  if (typeof options !== 'object' || !options) throw new ConfigurationError(`${owner} must be an object: { url }.`);
  refuseUnknown(options, 'url replicas databaseId pool timezone prepare driverOptions', owner);
  refuseUnknown(options.pool ?? {}, 'max acquireTimeoutMs', `the pool of ${owner}`);
  const url = parseDatabaseUrl(options.url, name);
  const replicas = (options.replicas ?? []).map((replica) => parseDatabaseUrl(replica, name));
  if (replicas.some(({ driver }) => driver !== url.driver || driver === 'pglite')) {
    throw new ConfigurationError(`the replicas of ${owner} must be servers of the same kind as its primary.`);
  }
  const jdbcZone = url.jdbc ? /[?&](?:serverTimezone|connectionTimeZone)=([^&]+)/.exec(url.href)?.[1] : undefined;
  return {
    name,
    url,
    replicas,
    databaseId: options.databaseId ?? providedId(url, config?.databaseIds) ?? url.dialect,
    max: url.driver === 'pglite' ? 1 : (optional(positive, options.pool?.max, `pool.max of ${owner}`) ?? 10),
    acquireTimeoutMs: optional(positive, options.pool?.acquireTimeoutMs, `pool.acquireTimeoutMs of ${owner}`) ?? 10_000,
    zone: resolveTimeZone(options.timezone ?? (jdbcZone && decodeURIComponent(jdbcZone))),
    prepare: optional(flag, options.prepare, `prepare of ${owner}`) ?? true,
    driverOptions: options.driverOptions ?? {},
  };
}

export function defineDataSources(
  options: ConfigurationOptions,
  config: ConfigFile | undefined,
): DataSourceDefinition[] {
  const { dataSource, dataSources } = options;
  if (dataSource && dataSources) throw new ConfigurationError('give either dataSource or dataSources, and not both.');
  const { id = '', url, maxConnections: max } = config?.environment ?? {};
  const all = dataSources ?? (dataSource ? { default: dataSource } : url ? { [id]: { url, pool: { max } } } : {});
  return Object.entries(all).map(([name, source]) => define(name, source, config));
}
