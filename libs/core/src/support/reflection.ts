/** The part of `reflect-metadata` that is used where an application has loaded it. The engine works without. */
interface MetadataApi {
  getMetadata?(key: unknown, target: object, member?: string | symbol): unknown;
  getOwnMetadataKeys?(target: object): unknown[];
  defineMetadata?(key: unknown, value: unknown, target: object): void;
}

const api = Reflect as MetadataApi;

export function readMetadata(key: string, target: object, member?: string | symbol): unknown {
  return api.getMetadata?.(key, target, member);
}

export type Method = (this: unknown, ...args: unknown[]) => unknown;
export type MethodWrapper = (method: Method) => Method;

const WRAPPERS = Symbol('nestbatis:wrappers');
const BODY = Symbol('nestbatis:body');
type Wrapped = Method & { [WRAPPERS]?: readonly MethodWrapper[]; [BODY]?: Method };

/** Nest keeps routes, guards and Swagger data on the function, so a stand-in has to carry them on. */
function impersonate(standIn: Method, original: Method): Method {
  Object.defineProperties(standIn, { name: { value: original.name }, length: { value: original.length } });
  for (const key of api.getOwnMetadataKeys?.(original) ?? []) {
    api.defineMetadata?.(key, api.getMetadata?.(key, original), standIn);
  }
  return standIn;
}

export function wrappersOf(method: Wrapped): readonly MethodWrapper[] {
  return method[WRAPPERS] ?? [];
}

/** The method inside all that `wrapMethod` put around it. */
export function bodyOf(method: Wrapped): Method {
  return method[BODY] ?? method;
}

export function wrapMethod(original: Method, wrapper: MethodWrapper): Method {
  const wrapped: Wrapped = impersonate(wrapper(original), original);
  wrapped[WRAPPERS] = [...wrappersOf(original), wrapper];
  wrapped[BODY] = bodyOf(original);
  return wrapped;
}

/** Swaps a method's body, and keeps what `wrapMethod` put around it. Decorator order then does not matter. */
export function replaceBody(original: Method, body: Method): Method {
  return wrappersOf(original).reduce(wrapMethod, impersonate(body, original));
}
