import { ConfigurationError, messageOf } from '../errors';
import { type Class, getOrAdd, instantiate, isObject } from '../support/objects';
import { mappedTypesOf, type TypeHandler, type TypeHandlerRef } from './type-handler';

function isTypeHandler(value: unknown): value is TypeHandler {
  return isObject(value) && typeof value.toDatabase === 'function' && typeof value.fromDatabase === 'function';
}

function create(type: Class<TypeHandler>): TypeHandler {
  try {
    return instantiate(type);
  } catch (cause) {
    throw new ConfigurationError(
      `the type handler ${type.name} cannot be made without arguments (${messageOf(cause)}) ` +
        'List an instance or a provider of it under typeHandlers.',
      { cause },
    );
  }
}

/** One application's type handlers: an instance per class, and the handlers that `@MappedTypes` makes defaults. */
export class TypeHandlerRegistry {
  readonly #instances = new Map<unknown, TypeHandler>();
  readonly #byValuePrototype = new Map<unknown, TypeHandler>();

  constructor(handlers: readonly TypeHandlerRef[]) {
    for (const ref of handlers) this.register(this.resolve(ref));
  }

  register(handler: TypeHandler): void {
    this.#instances.set(handler.constructor, handler);
    for (const type of mappedTypesOf(handler)) this.map(type, handler);
  }

  get classes(): Class[] {
    return [...this.#instances.keys()] as Class[];
  }

  resolve(ref: TypeHandlerRef): TypeHandler {
    const handler: unknown = typeof ref === 'function' ? getOrAdd(this.#instances, ref, () => create(ref)) : ref;
    if (isTypeHandler(handler)) return handler;
    const name = typeof ref === 'function' ? ref.name : 'the value given';
    throw new ConfigurationError(`${name} is not a type handler: it needs toDatabase and fromDatabase methods.`);
  }

  /** Makes a handler the default for a class, as `<typeHandler javaType>` does. */
  map(type: Class, handler: TypeHandler): void {
    this.#byValuePrototype.set(type.prototype, handler);
  }

  forType(type: Class): TypeHandler | undefined {
    return this.#byValuePrototype.get(type.prototype);
  }

  forValue(value: object): TypeHandler | undefined {
    if (this.#byValuePrototype.size === 0) return undefined;
    for (let prototype: unknown = value; (prototype = Object.getPrototypeOf(prototype));) {
      const handler = this.#byValuePrototype.get(prototype);
      if (handler) return handler;
    }
    return undefined;
  }
}
