import { ConfigurationError, type ConfigurationOptions, ParameterError } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { failure, render } from './support';

class Filter {
  open = true;
  double(n: number) {
    return n * 2;
  }
  explode() {
    throw new Error('holds a secret');
  }
}

const parameter = {
  zero: 0,
  none: null,
  text: ' Ab ',
  big: 2n ** 60n,
  list: [1, 2, 3],
  teams: [
    { name: 'a', ids: [1, 2] },
    { name: 'b', ids: [] },
  ],
  map: new Map([['k', 'v']]),
  early: new Date(1),
  late: new Date(2),
  filter: new Filter(),
};

async function value(expression: string, options?: ConfigurationOptions) {
  const escaped = expression.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
  return (await render(`<bind name="result" value="${escaped}"/>#{result}`, parameter, options))[1];
}

describe('expressions', () => {
  it.each<[string, unknown]>([
    ['1 + 2 * 3 - -1', 8],
    ['(6 & 3) | 8 >> 1', 6],
    ['big + 1', 2n ** 60n + 1n],
    ['zero gte 0 and not (zero gt 0) || false', true],
    ['absent == null && absent === undefined && none !== undefined', true],
    ['none.deep.deeper == null', true],
    ['none?.trim() ?? "fallback"', 'fallback'],
    ['2 in {1, 2} and 9 not in list', true],
    ['early < late ? "yes" : "no"', 'yes'],
    ['"%" + text.trim().toLowerCase() + "%"', '%ab%'],
    ['list.size() + list.length + list.size + text.length()', 13],
    ['list[list.size() - 1]', 3],
    ['list.{#this * 2}.join()', '2,4,6'],
    ['list.{? #this > #root.zero + 1}.join()', '2,3'],
    ['list.{^ #this > 1}.join() + list.{$ #this < 3}.join() + list.{^ false}.size()', '220'],
    ['teams.{? !ids.isEmpty()}.{name}.join()', 'a'],
    ['teams.{ids.{? #this > #root.list[0]}.size()}.join() + text', '1,0 Ab '],
    ['teams.{name}.{toUpperCase()}.join() + map.{#this}[0]', 'A,Bv'],
    ['none.{name} == null', true],
    ['map.k + map["k"] + map.get("k")', 'vvv'],
    ['"a.b".split("\\\\.")[1]', 'b'],
    ['"1".equals(1)', false],
    ['list instanceof java.util.Collection and text instanceof String and !(none instanceof java.util.Map)', true],
    ['filter.isOpen() ? filter.double(4) : 0', 8],
    ['@java.lang.Math@max(2, 5)', 5],
    ['@org.apache.commons.lang3.StringUtils@isBlank(none)', true],
  ])('give %s', async (expression, expected) => {
    expect(await value(expression)).toBe(expected);
  });

  it.each<[string, unknown, unknown]>([
    ["zero == ''", false, true],
    ["false == ''", false, true],
    ['7 / 2', 3.5, 3],
    ['7 / 2.0', 3.5, 3.5],
    ['!text', false, true],
  ])('read %s as JavaScript does, or as OGNL does when asked', async (expression, own, ognl) => {
    expect(await value(expression)).toBe(own);
    expect(await value(expression, { settings: { ognlCoercion: true } })).toBe(ognl);
  });

  it('know an aliased class and its static members', async () => {
    class Status {
      static OPEN = 'o';
    }
    expect(await value('@com.shop.Status@OPEN', { typeAliases: { Status } })).toBe('o');
    expect(await value('filter instanceof com.shop.Filter', { typeAliases: { Filter } })).toBe(true);
  });

  it.each([
    'filter.constructor',
    'filter.__proto__',
    'list["constructor"]',
    'text.constructor',
    'process',
    'globalThis',
  ])('find nothing at %s', async (expression) => expect(await value(expression)).toBeNull());

  it.each([
    'filter.constructor("1")',
    'list.push(4)',
    'filter.__defineGetter__("a", 1)',
    'none.trim()',
    '1 / zero',
    'text.{name}',
  ])('refuse to run %s', (expression) => expect(value(expression)).rejects.toThrow(ParameterError));

  it('wrap what a method throws, and keep its text out of the message', async () => {
    const error = await failure(value('filter.explode()'));
    expect(error).toBeInstanceOf(ParameterError);
    expect(error.message).not.toContain('secret');
    expect(error.cause.message).toBe('holds a secret');
  });

  it.each([
    ['a = 1', 'Write "=="'],
    ['a AND b', 'lower case'],
    ['"open', 'not closed'],
    ['(a', 'ends too early'],
    ['#this > 1', 'the only variables'],
    ['a instanceof org.shop.Gone', 'does not know the class'],
    ['@java.lang.Runtime@getRuntime()', 'is not known'],
  ])('fail the load on %s', async (expression, message) => {
    const error = await failure(value(expression));
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.message).toContain(message);
  });
});
