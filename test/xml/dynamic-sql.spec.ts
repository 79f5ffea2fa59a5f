import { Configuration, ParameterError, raw, UnsafeStatementError } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { mapperFile } from '../support/files';
import { failure, load, render, squeeze } from './support';

describe('placeholders', () => {
  it.each<[string, string, unknown, unknown[]]>([
    ['a scalar under any name', '#{x} #{y.z}', 4, [4, 4]],
    ['a date as one value', '#{when}', new Date(5), [new Date(5)]],
    ['paths and indexes', '#{a.b[1].c} #{m[key]}', { a: { b: [0, { c: 'c' }] }, m: { key: 2 } }, ['c', 2]],
    ['null on the way as null', '#{a.b.c}', { a: null }, [null]],
    ['the entries of a Map', '#{size} #{keys}', new Map(Object.entries({ size: 9, keys: 8 })), [9, 8]],
    ['a lone array by its three names', '#{list[0]} #{array[1]} #{collection[2]}', [1, 2, 3], [1, 2, 3]],
    ['a lone object by position', '#{param1.a} #{arg0.a} #{_parameter.a}', { a: 1 }, [1, 1, 1]],
    ['past their options', '#{ a , jdbcType=INTEGER } #{a:VARCHAR}', { a: 1 }, [1, 1]],
    ['nothing in a comment', '/* #{b} */ #{a} -- #{b}', { a: 1, b: 2 }, [1]],
  ])('read %s', async (_name, body, parameter, values) => {
    expect((await render(body, parameter)).slice(1)).toEqual(values);
  });

  it('read accessors and bean getters, and never a method', async () => {
    class Ticket {
      get seat() {
        return 12;
      }
      isPaid() {
        return true;
      }
    }
    expect(await render('#{seat} #{paid}', new Ticket())).toEqual(['? ?', 12, true]);
    await expect(render('#{toString}', new Ticket())).rejects.toThrow('no parameter "toString"');
  });

  it('are left as text after a backslash', async () => {
    expect(await render("'\\#{a}'", {})).toEqual(["'#{a}'"]);
  });

  it('name the place and the nearest property when one is missing', async () => {
    const error = await failure(render('set a =\n  #{nmae}', { name: 'secret' }));
    expect(error.message).toMatch(/t\.mapper\.xml:3:3 t\.s: no parameter "nmae"\. Did you mean "name"\?$/);
  });
});

describe('conditions', () => {
  const where = 'q <where><if test="a != null">AND a = #{a}</if> <if test="b != null">or b = #{b}</if></where>';

  it('open a where only when one applies, without its first connective', async () => {
    expect(await render(where, {})).toEqual(['q']);
    expect(await render(where, { b: 2 })).toEqual(['q WHERE b = ?', 2]);
    expect(await render(where, { a: 0, b: 2 })).toEqual(['q WHERE a = ? or b = ?', 0, 2]);
  });

  it('take the first branch of a choice, or else the otherwise', async () => {
    const body =
      '<choose><when test="n > 5">big</when><when test="n > 0">small</when><otherwise>none</otherwise></choose>';
    expect([await render(body, 9), await render(body, 1), await render(body, 0)].flat()).toEqual([
      'big',
      'small',
      'none',
    ]);
  });

  it('drop the stray comma of a set', async () => {
    expect(await render('<set>a = #{a}, <if test="false">b = 1,</if></set>', { a: 1 })).toEqual(['SET a = ?', 1]);
  });

  it('never trim an override out of a longer word', async () => {
    const body = '<trim prefix="(" suffix=")" prefixOverrides="AND|OR" suffixOverrides="and">order_no = brand</trim>';
    expect(await render(body)).toEqual(['( order_no = brand )']);
  });

  it('keep a closing line comment from swallowing what follows', async () => {
    const configuration = await load('<select id="s"><where>a = 1 -- why\n</where> limit #{n}</select>');
    expect(configuration.render('t.s', 3)).toMatchObject({
      sql: expect.stringMatching(/why\n\s*limit \?/),
      values: [3],
    });
  });
});

describe('loops', () => {
  const each = '<foreach collection="c" index="k" item="v" open="(" separator="," close=")">#{k}:#{v}</foreach>';

  it.each<[string, unknown, unknown[]]>([
    ['an array', ['a', 'b'], [0, 'a', 1, 'b']],
    ['a set', new Set(['a', 'b']), [0, 'a', 1, 'b']],
    ['a Map', new Map([[7, 'a']]).set(8, 'b'), [7, 'a', 8, 'b']],
    ['an object', { x: 1, y: 2 }, ['x', 1, 'y', 2]],
  ])('run over %s', async (_name, c, values) => {
    expect(await render(each, { c })).toEqual(['( ?:? , ?:? )', ...values]);
  });

  it('write no separator for an item that yields nothing', async () => {
    const body = '<foreach collection="list" item="n" separator=","><if test="n % 2 == 0">#{n}</if></foreach>';
    expect(await render(body, [1, 2, 3, 4, 5])).toEqual(['? , ?', 2, 4]);
  });

  it('give an outer name back when they end', async () => {
    expect((await render('<foreach collection="c" item="v">#{v}</foreach> #{v}', { c: [1], v: 2 })).slice(1)).toEqual([
      1, 2,
    ]);
  });

  it('bind each value of a name that is bound again, also inside a loop', async () => {
    const loop = '<foreach collection="c" item="v"><bind name="x" value="v * 2"/>#{x}</foreach>';
    expect((await render(`<bind name="x" value="0"/>#{x}${loop}`, { c: [1, 2] })).slice(1)).toEqual([0, 2, 4]);
  });

  it('refuse what is no collection, unless it is null and that is allowed', async () => {
    await expect(render(each, { c: 'text' })).rejects.toThrow('"c" is a string');
    await expect(render(each, { c: null })).rejects.toThrow(ParameterError);
    expect(await render(`q ${each}`, { c: null }, { settings: { nullableOnForEach: true } })).toEqual(['q']);
  });
});

describe('fragments, variables and database ids', () => {
  it('fills properties in, with variables below them and parameters below those', async () => {
    const shared = mapperFile('<sql id="pick">${a} ${b} ${c} <include refid="${next}"/></sql>', 'org.shop.Shared');
    const own = mapperFile(`<sql id="end">end</sql>
      <select id="s"><include refid="org.shop.Shared.pick">
        <property name="a" value="property"/><property name="next" value="end"/>
      </include></select>`);
    const variables = { a: 'variable', b: 'variable' };
    const configuration = await Configuration.load({ mapperLocations: [own, shared], variables });
    const { sql } = configuration.render('t.s', { a: 'given', b: 'given', c: 'given' });
    expect(squeeze(sql)).toBe('property variable given end');
  });

  it('refuses a variable without a value', async () => {
    await expect(load('', { variables: { schema: undefined as never } })).rejects.toThrow('"schema" has no value');
  });

  it('prefers the statement and the fragment of the database', async () => {
    const configuration = await load(`
      <sql id="now">any</sql><sql id="now" databaseId="mysql">my</sql>
      <select id="s">plain <include refid="now"/> #{_databaseId}</select>
      <select id="s" databaseId="postgres">pg <include refid="now"/></select>`);
    expect(squeeze(configuration.render('s', {}, 'postgres').sql)).toBe('pg any');
    expect(configuration.render('s', {}, 'mysql')).toEqual({
      sql: expect.stringMatching(/plain\s+my/),
      values: ['mysql'],
    });
  });
});

describe('substitution', () => {
  it.each([12, -1.5, 'name', 't.created_at desc nulls last, id', '名前'])('takes %s', async (value) => {
    expect(await render('${v}', { v: value })).toEqual([String(value)]);
  });

  it.each(["a'", 'a or b', 'a;b', 'a--', 'f(x)', '#{v}', 'a\nb', ['a'], { a: 1 }])('refuses %j', async (value) => {
    await expect(render('${v}', { v: value })).rejects.toThrow(UnsafeStatementError);
  });

  it('takes any text as raw(), and binds the placeholders in it', async () => {
    expect(await render('${v}', { v: raw('lower(a) = #{a}'), a: 'x' })).toEqual(['lower(a) = ?', 'x']);
  });

  it('does not let a negative number start a comment', async () => {
    expect(await render('1-${n}', { n: -2 })).toEqual(['1- -2']);
  });
});

describe('a write with a dynamic where', () => {
  it.each([
    'delete from a <where><if test="x != null">x = #{x}</if></where>',
    'update a set b = 1 where 1 = 1 <if test="x != null">and x = #{x}</if>',
    'delete from a <if test="x != null">where x = #{x}</if>',
  ])('is refused once that is empty: %s', async (body) => {
    await expect(render(body, {})).rejects.toThrow(UnsafeStatementError);
    expect((await render(body, { x: 1 })).slice(1)).toEqual([1]);
  });

  it('is not seen in a statement whose only where is that of a subquery', async () => {
    const body = 'update a set n = (select 1 from b where b.a = a.id) <if test="x != null">, x = #{x}</if>';
    expect(await render(body, {})).toEqual(['update a set n = (select 1 from b where b.a = a.id)']);
  });
});
