import { ConfigurationError } from '../errors';
import { instantiate, isObject } from '../support/objects';
import type { Extension } from './options';

/** The instance of an extension option, which must have one of the given methods. */
export function createExtension<T extends object>(extension: Extension<T>, option: string, ...methods: string[]): T {
  const instance: unknown = typeof extension === 'function' ? instantiate(extension) : extension;
  if (isObject(instance) && methods.some((method) => typeof instance[method] === 'function')) return instance as T;
  const name = isObject(instance) ? instance.constructor.name : String(instance);
  throw new ConfigurationError(`${name} is listed under ${option}, and has no ${methods.join(' or ')} method.`);
}
