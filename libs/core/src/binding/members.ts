import type { Class } from '../support/objects';
import { readMetadata } from '../support/reflection';
import type { MethodDeclaration } from './declarations';

/** `return mapped(…)`, also as compilers write the call of an import: `(0, nestbatis_1.mapped)(…)`. */
const PLACEHOLDER_BODY = /\breturn\b\s*(?:await\s*)?(?:\(0,\s*)?(?:(?!this\b)[\w$]+\.)?mapped\)?\(/;

/** The names and types of arguments that steer a call, and so are no parameters. */
const STEERING = /signal|abort|bounds|page|handler|callback|^(?:Function|cb|fn|on[a-z]*(?:row|result|each)\w*)$/i;

/** The value of Nest's `RequestMethod.DELETE`. */
const NEST_DELETE = 3;

/** Whether the member is only declared: a property, or a method whose body is `mapped()`. */
export function lacksBody(type: Class, name: string): boolean {
  const member: unknown = Reflect.get(type.prototype as object, name);
  return typeof member !== 'function' || PLACEHOLDER_BODY.test(Function.prototype.toString.call(member));
}

/** The only names that a method's statement may read. Undefined where the signature does not show them. */
export function suppliedNames(
  type: Class,
  name: string,
  { params, original }: MethodDeclaration,
): string[] | undefined {
  if (params.length) return params.filter((param) => param !== undefined);
  const list = original && /\(([^)]*)\)/.exec(String(original))?.[1];
  if (!list || /[{[]/.test(list)) return undefined;
  const types = readMetadata('design:paramtypes', type.prototype as object, name) as (Class | undefined)[] | undefined;
  const data = list
    .split(',')
    .slice(0, original.length)
    .filter((arg, at) => !STEERING.test(arg.trim()) && !STEERING.test(types?.[at]?.name ?? ''));
  // Several unnamed arguments are reachable by position only.
  return data.length > 1 ? [] : undefined;
}

/** Nest exports Param, Delete, Options and Version too, and an editor often imports those. */
export function nestDecoratorOn(type: Class, name: string): string | undefined {
  if (readMetadata('__routeArguments__', type, name)) return '@Param';
  const member: unknown = Object.getOwnPropertyDescriptor(type.prototype, name)?.value;
  if (typeof member !== 'function' || name === 'constructor') return undefined;
  if (readMetadata('__version__', member) !== undefined) return '@Version';
  if (readMetadata('path', member) === undefined) return undefined;
  return readMetadata('method', member) === NEST_DELETE ? '@Delete' : '@Options';
}
