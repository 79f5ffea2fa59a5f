import { type Class, lineage } from './objects';

/** Decorator data, kept on the decorated class itself so that there is no process-wide registry. */
export class ClassSlot<T> {
  readonly #key: symbol;

  constructor(
    name: string,
    private readonly create: () => T,
  ) {
    this.#key = Symbol(`nestbatis:${name}`);
  }

  /** The class's own data, made on first use. */
  edit(type: Class): T {
    if (!Object.hasOwn(type, this.#key)) Object.defineProperty(type, this.#key, { value: this.create() });
    return Reflect.get(type, this.#key) as T;
  }

  /** The data of the class and its ancestors, the base class first. */
  inherited(type: Class): T[] {
    return lineage(type)
      .filter((ancestor) => Object.hasOwn(ancestor, this.#key))
      .map((ancestor) => Reflect.get(ancestor, this.#key) as T);
  }
}

/** The class that a class decorator or a member decorator was put on. */
export function decoratedClass(target: object): Class {
  return (typeof target === 'function' ? target : target.constructor) as Class;
}
