import { isDate, isMap, isSet } from 'node:util/types';
import { ConfigurationError } from '../../errors';
import { simpleName } from '../../support/names';
import { type Bag, isPlainObject } from '../../support/objects';
import { isNil, membersOf, strictlyEqual, toText } from './operators';

function isEmpty(value: unknown): boolean {
  if (isMap(value) || isSet(value)) return value.size === 0;
  return isNil(value) || value === '' || ((Array.isArray(value) || isPlainObject(value)) && !membersOf(value)?.length);
}

const isBlank = (value: unknown): boolean => isNil(value) || toText(value).trim() === '';

/** The null and emptiness tests that Apache Commons, Spring, Hutool and `java.util.Objects` all have. */
const UTILITIES: Bag = {
  isEmpty,
  isNotEmpty: (value: unknown) => !isEmpty(value),
  hasLength: (value: unknown) => !isEmpty(value),
  isBlank,
  isNotBlank: (value: unknown) => !isBlank(value),
  hasText: (value: unknown) => !isBlank(value),
  isNull: isNil,
  nonNull: (value: unknown) => !isNil(value),
  isNotNull: (value: unknown) => !isNil(value),
  equals: strictlyEqual,
};

const JAVA_CLASSES = new Map<string, Bag>([
  ['Math', { abs: Math.abs, min: Math.min, max: Math.max, floor: Math.floor, ceil: Math.ceil, round: Math.round }],
  ['Boolean', { TRUE: true, FALSE: false }],
  ['Integer', { MAX_VALUE: 2 ** 31 - 1, MIN_VALUE: -(2 ** 31), valueOf: Number, parseInt: Number }],
  ['BigDecimal', { ZERO: 0, ONE: 1, TEN: 10 }],
  ['String', { valueOf: toText }],
]);

const UTILITY_CLASS = /^(?:Objects|(?:String|Str|Collection|Coll|Map|Array|Object)Utils?)$/;

type ClassTest = (value: unknown) => boolean;

const isWhole: ClassTest = (value) => typeof value === 'bigint' || Number.isInteger(value);
const isCollection: ClassTest = (value) => Array.isArray(value) || isSet(value);

const CLASS_TESTS = new Map<string, ClassTest>([
  ['String', (value) => typeof value === 'string'],
  ['Boolean', (value) => typeof value === 'boolean'],
  ['Number', (value) => typeof value === 'number' || typeof value === 'bigint'],
  ['Integer', isWhole],
  ['Long', isWhole],
  ['Date', isDate],
  ['Array', Array.isArray],
  ['List', Array.isArray],
  ['Set', isSet],
  ['Collection', isCollection],
  ['Iterable', isCollection],
  ['Map', (value) => isMap(value) || isPlainObject(value)],
]);

/** Resolves the class of an `instanceof` at boot: one in `typeAliases`, or a Java one that has a counterpart. */
export function resolveClassTest(name: string, registered: object | undefined): ClassTest {
  if (typeof registered === 'function') return (value) => value instanceof registered;
  const test = CLASS_TESTS.get(simpleName(name));
  if (test) return test;
  throw new ConfigurationError(`instanceof does not know the class ${name}. Add it to typeAliases.`);
}

/** Resolves `@owner@name` at boot: a static member of a class in `typeAliases`, or a well-known Java one. */
export function resolveStatic(owner: string, name: string, registered: object | undefined): unknown {
  const simple = simpleName(owner);
  const members =
    (registered as Bag | undefined) ?? (UTILITY_CLASS.test(simple) ? UTILITIES : JAVA_CLASSES.get(simple));
  if (!members || !Object.hasOwn(members, name) || name === 'prototype') {
    throw new ConfigurationError(
      `@${owner}@${name} is not known. Add a class with that static member to typeAliases, under "${simple}".`,
    );
  }
  const member = members[name];
  return typeof member === 'function' ? (member.bind(members) as unknown) : member;
}
