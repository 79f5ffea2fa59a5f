import { ConfigurationError } from '../errors';
import type { DatabaseUrl } from './driver';

const DRIVERS = new Map<string, DatabaseUrl['driver']>([
  ['postgres', 'pg'],
  ['postgresql', 'pg'],
  ['mysql', 'mysql2'],
  ['mariadb', 'mysql2'],
  ['pglite', 'pglite'],
]);

/** Both drivers let a URL's parameters override their options, also those that the engine depends on. */
export function withoutParameters(href: string, names: readonly string[]): string {
  const start = href.indexOf('?') + 1;
  if (start === 0) return href;
  const parameters = href.slice(start).split('&');
  return href.slice(0, start) + parameters.filter((pair) => !names.includes(pair.split('=')[0]!)).join('&');
}

/** No message here repeats the URL, since a malformed one may have its password anywhere. */
export function parseDatabaseUrl(text: unknown, dataSource: string): DatabaseUrl {
  const fault = (what: string): ConfigurationError =>
    new ConfigurationError(`the url of the data source "${dataSource}" ${what}`);
  if (typeof text !== 'string' || !text.trim()) throw fault('is missing. Is its environment variable set?');
  const href = text.trim().replace(/^jdbc:/i, '');
  const scheme = /^(\w+):\/\//.exec(href)?.[1]?.toLowerCase();
  const driver = DRIVERS.get(scheme ?? '');
  if (!driver) {
    const start = scheme ? `starts with ${scheme}://. It must` : 'must';
    throw fault(`${start} start with postgres://, mysql://, mariadb:// or pglite://.`);
  }
  const jdbc = href !== text.trim();
  if (driver === 'pglite') {
    return { driver, dialect: 'postgres', href: href.slice('pglite://'.length), jdbc, label: href, secrets: [] };
  }
  try {
    // `postgres://user@/db?host=/socket` has no host, which URL does not take.
    const url = new URL(href.replace(/@\/(?=[^@]*$)/, '@localhost/'));
    if (url.hash || url.pathname.includes('@')) throw new URIError();
    const [host, port] = [url.hostname || 'localhost', Number(url.port) || (driver === 'pg' ? 5432 : 3306)];
    const database = decodeURIComponent(url.pathname.slice(1));
    const secrets = [url.password, decodeURIComponent(url.password), url.searchParams.get('password') ?? ''];
    const label = `${scheme}://${host}:${port}/${database}`;
    return {
      driver,
      dialect: driver === 'pg' ? 'postgres' : 'mysql',
      href,
      jdbc,
      label,
      host,
      port,
      database,
      secrets,
    };
  } catch {
    throw fault(
      `is malformed. Write ${scheme}://user:password@host:port/database, ` +
        'with special characters in the password percent-encoded.',
    );
  }
}
