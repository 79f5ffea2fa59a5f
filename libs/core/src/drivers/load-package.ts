import { ConfigurationError } from '../errors';
import { isObject } from '../support/objects';

/** Loads an optional peer with `require`, since `import()` throws under Jest's defaults. */
export function loadPackage<T>(name: string): T {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require(name) as T;
  } catch (cause) {
    if (!isObject(cause) || cause.code !== 'MODULE_NOT_FOUND') throw cause;
    throw new ConfigurationError(`this data source needs the package ${name}. Run: npm install ${name}`, { cause });
  }
}
