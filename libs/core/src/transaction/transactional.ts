import { isAsyncFunction, isGeneratorFunction } from 'node:util/types';
import { ConfigurationError } from '../errors';
import type { MethodWrapper } from '../support/reflection';
import { type ClassOrMethodDecorator, decorateMethods } from './decorate-methods';
import { readRules, type TransactionOptions } from './options';
import { callTransactional, runTransactional } from './run-transactional';

/**
 * Runs a method, or each method of a class, in a transaction. It commits when the returned promise resolves or the
 * returned Observable completes. Every mapper that is called meanwhile joins it, so it needs no injection.
 *
 * @example
 * class OrderService {
 *   @Transactional({ isolation: 'serializable', retry: 3 })
 *   async place(order: Order): Promise<void> {}
 * }
 */
export function Transactional(options: TransactionOptions = {}): ClassOrMethodDecorator {
  const rules = readRules(options);
  const wrapper: MethodWrapper = (method) => {
    const run = isAsyncFunction(method) && !isGeneratorFunction(method) ? runTransactional : callTransactional;
    return function (...args) {
      return run(rules, () => method.apply(this, args));
    };
  };
  return (target, member, descriptor) => {
    if (isGeneratorFunction(descriptor?.value)) {
      throw new ConfigurationError(
        `@Transactional is on the generator ${String(member)}, whose body would run after the commit. ` +
          'Put it on the method that reads the generator.',
      );
    }
    decorateMethods(Transactional, wrapper, target, member, descriptor);
  };
}
