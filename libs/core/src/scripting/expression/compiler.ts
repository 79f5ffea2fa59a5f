import { isMap } from 'node:util/types';
import { ConfigurationError, ParameterError } from '../../errors';
import { describeType, isObject, isPlainObject } from '../../support/objects';
import { itemsOf } from '../iteration';
import { readProperty } from '../properties';
import { callMethod, pseudoProperty } from './methods';
import { isNil, Operators, strictlyEqual } from './operators';
import { type Expression, MEMBER, parseExpression } from './parser';
import { resolveClassTest, resolveStatic } from './statics';

/** `C` is whatever the names of an expression are read from. */
export type Evaluator<C> = (context: C) => unknown;

export interface ExpressionEnvironment<C> {
  readonly ognl: boolean;
  reader(name: string): Evaluator<C>;
  findClass(name: string): object | undefined;
}

type Node<T extends Expression['type']> = Extract<Expression, { type: T }>;

function isFractional(node: Expression): boolean {
  if (node.type === 'binary') return isFractional(node.left) || isFractional(node.right);
  return node.type === 'unary' ? isFractional(node.operand) : node.type === 'literal' && node.fractional === true;
}

/** Turns expressions into closures. There is no `eval`, and no way to a constructor, a prototype or a global. */
export class ExpressionCompiler<C> {
  readonly #operators: Operators;

  constructor(private readonly environment: ExpressionEnvironment<C>) {
    this.#operators = new Operators(environment.ognl);
  }

  value(source: string): Evaluator<C> {
    return this.#compile(parseExpression(source));
  }

  test(source: string): (context: C) => boolean {
    const evaluate = this.value(source);
    const operators = this.#operators;
    return (context) => operators.passes(evaluate(context));
  }

  #compile(node: Expression): Evaluator<C> {
    switch (node.type) {
      case 'literal':
        return () => node.value;
      case 'name':
        return this.environment.reader(node.name);
      case 'list':
        return this.#list(node.items);
      case 'member': {
        const target = this.#compile(node.target);
        return (context) => this.#member(target(context), node.name);
      }
      case 'index': {
        const [target, key] = [this.#compile(node.target), this.#compile(node.key)];
        return (context) => this.#index(target(context), key(context));
      }
      case 'call':
        return this.#call(node);
      case 'each':
        return this.#each(node);
      case 'static':
        return this.#static(node);
      case 'instanceof': {
        const operand = this.#compile(node.operand);
        const isInstance = resolveClassTest(node.className, this.environment.findClass(node.className));
        return (context) => isInstance(operand(context));
      }
      case 'unary':
        return this.#unary(node);
      case 'binary':
        return this.#binary(node);
      case 'conditional': {
        const [test, yes, no] = [this.#compile(node.test), this.#compile(node.yes), this.#compile(node.no)];
        return (context) => (this.#operators.truthy(test(context)) ? yes(context) : no(context));
      }
    }
  }

  #list(nodes: readonly Expression[]): (context: C) => unknown[] {
    const items = nodes.map((item) => this.#compile(item));
    return (context) => items.map((item) => item(context));
  }

  #member(target: unknown, name: string): unknown {
    if (isNil(target)) return target;
    const value = isObject(target) ? readProperty(target, name) : undefined;
    return value === undefined ? pseudoProperty(target, name, this.environment.ognl) : value;
  }

  /** `filter.size != null` asks for a property of a plain object, and not for the number of its keys. */
  #presence(node: Expression): Evaluator<C> {
    if (node.type !== 'member') return this.#compile(node);
    const target = this.#compile(node.target);
    return (context) => {
      const owner = target(context);
      return isPlainObject(owner) ? readProperty(owner, node.name) : this.#member(owner, node.name);
    };
  }

  #index(target: unknown, key: unknown): unknown {
    if (isMap(target)) return target.get(key);
    if (isObject(key) || isNil(key)) return undefined;
    if (Array.isArray(target) && typeof key === 'number' && this.environment.ognl && !(key in target)) {
      throw new ParameterError('an index is out of range. Test the length first.');
    }
    return this.#member(target, (key as string | number).toString());
  }

  #call({ name, optional, ...node }: Node<'call'>): Evaluator<C> {
    const [target, args] = [this.#compile(node.target), this.#list(node.args)];
    return (context) => {
      const value = target(context);
      if (name === 'size' && Array.isArray(value)) return value.length;
      return optional && isNil(value) ? value : callMethod(value, name, args(context));
    };
  }

  #each({ keep, ...node }: Node<'each'>): Evaluator<C> {
    const target = this.#compile(node.target);
    const reader = (name: string): Evaluator<{ member: unknown; outer: C }> => {
      if (name === MEMBER) return ({ member }) => member;
      const read = this.environment.reader(name);
      return ({ outer }) => read(outer);
    };
    const body = new ExpressionCompiler({ ...this.environment, reader }).#compile(node.body);
    return (outer) => {
      const source = target(outer);
      if (isNil(source)) return source;
      const members = itemsOf(source);
      if (!members) throw new ParameterError(`".{ }" needs an array, a set or a map, and not ${describeType(source)}.`);
      if (!keep) return members.map((member) => body({ member, outer }));
      const kept = members.filter((member) => this.#operators.truthy(body({ member, outer })));
      return keep === 'all' ? kept : keep === 'first' ? kept.slice(0, 1) : kept.slice(-1);
    };
  }

  #static({ owner, name, args }: Node<'static'>): Evaluator<C> {
    const member = resolveStatic(owner, name, this.environment.findClass(owner));
    if ((typeof member === 'function') !== (args !== undefined)) {
      throw new ConfigurationError(`@${owner}@${name} ${args ? 'is not a method' : 'is a method, so call it'}.`);
    }
    if (!args) return () => member;
    const values = this.#list(args);
    return (context) => (member as (...values: unknown[]) => unknown)(...values(context));
  }

  #unary(node: Node<'unary'>): Evaluator<C> {
    const operand = this.#compile(node.operand);
    const operators = this.#operators;
    if (node.operator === '!') return (context) => !operators.truthy(operand(context));
    if (node.operator === '~') return (context) => operators.calculate('^', operand(context), -1);
    return (context) => operators.calculate(node.operator, 0, operand(context));
  }

  #binary(node: Node<'binary'>): Evaluator<C> {
    const againstNull = node.right.type === 'literal' && isNil(node.right.value);
    const [left, right] = [
      againstNull ? this.#presence(node.left) : this.#compile(node.left),
      this.#compile(node.right),
    ];
    const operators = this.#operators;
    switch (node.operator) {
      case '&&':
        return (context) => {
          const first = left(context);
          return operators.truthy(first) ? right(context) : first;
        };
      case '||':
        return (context) => {
          const first = left(context);
          return operators.truthy(first) ? first : right(context);
        };
      case '??':
        return (context) => left(context) ?? right(context);
      case '==':
        if (againstNull) return (context) => isNil(left(context));
        return (context) => operators.equal(left(context), right(context));
      case '!=':
        if (againstNull) return (context) => !isNil(left(context));
        return (context) => !operators.equal(left(context), right(context));
      case '===':
      case '!==': {
        // Only here do null and undefined differ, as a patch needs: `<if test="note !== undefined">`.
        const same = (a: unknown, b: unknown): boolean => (isNil(a) ? a === b : strictlyEqual(a, b));
        const expected = node.operator === '===';
        return (context) => same(left(context), right(context)) === expected;
      }
      case '<':
        return (context) => operators.compare(left(context), right(context)) < 0;
      case '<=':
        return (context) => operators.compare(left(context), right(context)) <= 0;
      case '>':
        return (context) => operators.compare(left(context), right(context)) > 0;
      case '>=':
        return (context) => operators.compare(left(context), right(context)) >= 0;
      case 'in':
        return (context) => operators.includes(right(context), left(context));
      case 'not in':
        return (context) => !operators.includes(right(context), left(context));
      case '+':
        return (context) => operators.add(left(context), right(context));
      default: {
        const fractional = isFractional(node);
        return (context) => operators.calculate(node.operator, left(context), right(context), fractional);
      }
    }
  }
}
