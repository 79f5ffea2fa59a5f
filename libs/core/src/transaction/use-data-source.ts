import { isAsyncFunction, isGeneratorFunction } from 'node:util/types';
import { isObservable, Observable } from 'rxjs';
import { ConfigurationError } from '../errors';
import type { DataSourceChoice } from '../mapping/statement';
import { ClassSlot, decoratedClass } from '../support/class-slot';
import { type Class, isObject } from '../support/objects';
import type { MethodWrapper } from '../support/reflection';
import { type ClassOrMethodDecorator, decorateMethods } from './decorate-methods';
import { currentScope, derive, runInScope, type Scope } from './scope';

/** By member. The class's own choice is under `undefined`. */
const choices = new ClassSlot<Map<string | symbol | undefined, DataSourceChoice>>('dataSource', () => new Map());

export function toChoice(choice: string | DataSourceChoice): DataSourceChoice {
  if (typeof choice === 'string') return { read: choice, write: choice };
  if (isObject(choice) && (choice.read ?? choice.write)) return choice;
  throw new ConfigurationError('a data source is chosen by its name, or by { read, write }.');
}

export function combineChoices(inner?: DataSourceChoice, outer?: DataSourceChoice): DataSourceChoice | undefined {
  return inner && outer ? { read: inner.read ?? outer.read, write: inner.write ?? outer.write } : (inner ?? outer);
}

/** The `@UseDataSource` choices of a class, by member. */
export function choicesOf(type: Class): Map<string | symbol | undefined, DataSourceChoice> {
  return new Map(choices.inherited(type).flatMap((own) => [...own]));
}

function scopeWith(choice: DataSourceChoice): Scope {
  const scope = currentScope();
  return derive(scope, { dataSource: combineChoices(choice, scope.dataSource) });
}

/** An Observable and an async generator do their work after the method has returned. */
function follow(result: unknown, choice: DataSourceChoice): unknown {
  const within = <T>(work: () => T): T => runInScope(scopeWith(choice), work);
  if (isObservable(result)) {
    return new Observable((subscriber) => {
      const outer = currentScope();
      return within(() =>
        result.subscribe({
          next: (value) =>
            runInScope(derive(currentScope(), { dataSource: outer.dataSource }), () => subscriber.next(value)),
          error: (error: unknown) => runInScope(outer, () => subscriber.error(error)),
          complete: () => runInScope(outer, () => subscriber.complete()),
        }),
      );
    });
  }
  if (!isObject(result) || Reflect.get(result, Symbol.toStringTag) !== 'AsyncGenerator') return result;
  const next = (result as unknown as AsyncGenerator).next.bind(result);
  return Object.assign(result, { next: (...args: [] | [unknown]) => within(() => next(...args)) });
}

/**
 * Chooses the data source for a mapper, a mapper method, a service or a service method. The innermost choice wins.
 *
 * @example
 * class TransferJob {
 *   @UseDataSource({ read: 'legacy', write: 'main' })
 *   async run(): Promise<void> {}
 * }
 */
export function UseDataSource(dataSource: string | DataSourceChoice): ClassOrMethodDecorator {
  const choice = toChoice(dataSource);
  const wrapper: MethodWrapper = (method) => {
    const promises = isAsyncFunction(method) && !isGeneratorFunction(method);
    return function (...args) {
      const result = runInScope(scopeWith(choice), () => method.apply(this, args));
      return promises ? (result as Promise<unknown>).then((value) => follow(value, choice)) : follow(result, choice);
    };
  };
  return (target, member, descriptor) => {
    choices.edit(decoratedClass(target)).set(member, choice);
    // A mapper's function-typed property has no body to wrap. Its statement takes the choice from the class.
    if (member === undefined || descriptor) decorateMethods(UseDataSource, wrapper, target, member, descriptor);
  };
}
