import * as nest from '@nestjs/common';
import {
  Configuration,
  ConfigurationError,
  Insert,
  mapped,
  Mapper,
  Options,
  Param,
  Select,
  SelectOne,
} from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { mapperFile } from '../support/files';
import { failure, load } from '../xml/support';

const boot = (...mappers: (new () => object)[]) => Configuration.load({ mappers });

describe('the boot', () => {
  it('lists every fault at once, each with its file, line and column', async () => {
    @Mapper({ namespace: 't' })
    class Faulty {
      @Select() lost!: () => Promise<object[]>;

      @Select()
      named(@Param('name') name: string): Promise<object[]> {
        return mapped(name);
      }
    }
    const file = mapperFile(
      [
        '<select id="a">x <if test="a ==">y</if></select>',
        '<select id="b">x <include refid="colums"/></select><sql id="columns">c</sql>',
        '<select id="c" resultMap="gone">x</select>',
        '<select id="d" resultType="org.shop.Gone">x</select>',
        '<select id="named">x = #{nmae}</select>',
      ].join('\n'),
    );
    const malformed = mapperFile('<select id="a">a < b</select>', 'other');
    const error = await failure(Configuration.load({ mapperLocations: [file, malformed], mappers: [Faulty] }));
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.faults.map(({ message }) => message.replace(/^.*?([^/\\]+:\d+:\d+)/, '$1'))).toEqual([
      expect.stringMatching(/^other\.mapper\.xml:2:18: malformed XML: a bare <.*CDATA/),
      expect.stringMatching(/^t\.mapper\.xml:2:18 t\.a: bad expression "a =="/),
      't.mapper.xml:3:18 t.b: unknown <sql> fragment "colums". Did you mean "columns"?',
      expect.stringMatching(/^t\.mapper\.xml:4:1 t\.c: unknown result map "gone"/),
      expect.stringMatching(/^t\.mapper\.xml:5:1 t\.d: unknown type "org\.shop\.Gone"/),
      't.mapper.xml:6:24 t.named: no parameter "nmae". Did you mean "name"?',
      expect.stringMatching(/^boot-errors\.spec\.ts:\d+:\d+ t\.lost: the method has no statement/),
    ]);
    for (const fault of error.faults) expect(error.message).toContain(fault.message);
  });

  it.each([
    ['<selct id="a">x</selct>', 'Did you mean "select"?'],
    ['<select id="a" resulttype="map">x</select>', 'Did you mean "resultType"?'],
    ['<select id="a">x</select><select id="a">y</select>', 'defined twice'],
    ['<select id="a"><if test="a && b">x</if></select>', '&& as "and"'],
    ['<select id="a">like \'%#{x}%\'</select>', 'inside quotes'],
    ['<select id="a">#{x,jdbcTyp=INTEGER}</select>', 'Did you mean "jdbcType"?'],
    ['<select id="a">#{[""]}</select>', 'must name a property'],
    ['<select id="a">#{x,typeHandler=Gone}</select>', 'unknown type handler'],
    [
      '<sql id="f"><include refid="g"/></sql><sql id="g"><include refid="f"/></sql><select id="a"><include refid="f"/></select>',
      'f → g → f',
    ],
    ['<cache-ref namespace="gone"/><select id="a">x</select>', 'leads to no <cache>'],
    ['<resultMap id="m" type="map" extends="m"/>', 'extends itself'],
    [
      '<resultMap id="m" type="map"><association property="a" column="a" select="gone"/></resultMap>',
      'unknown statement',
    ],
    [
      '<resultMap id="m" type="map"><collection property="a" column="a" select="s" fetchType="batch"/></resultMap><select id="s">x</select>',
      'needs a foreignColumn',
    ],
    [
      '<resultMap id="m" type="Shelf"><result property="lable" column="a"/></resultMap>',
      'Shelf has no property "lable". Did you mean "label"?',
    ],
    ['<resultMap id="m" type="Shelf"><result property="size" column="a"/></resultMap>', 'has no setter'],
    [
      '<resultMap id="m" type="Shelf"><constructor><arg resultMap="m"/></constructor></resultMap>',
      'its own constructor argument',
    ],
  ])('refuses %s', async (elements, message) => {
    class Shelf {
      label!: string;
      get size() {
        return 1;
      }
    }
    await expect(load(elements, { typeAliases: { Shelf } })).rejects.toThrow(message);
  });

  it.each([
    ['Param', (target, descriptor) => (nest.Param('id')(target, 'find', 0), descriptor)],
    ['Delete', (target, descriptor) => nest.Delete('x')(target, 'find', descriptor)],
    ['Options', (target, descriptor) => nest.Options()(target, 'find', descriptor)],
    ['Version', (target, descriptor) => nest.Version('1')(target, 'find', descriptor)],
  ])("says that %s on a method is Nest's", async (name, decorate) => {
    @Mapper()
    class Confused {
      @Select('select #{id}')
      find(id: number): Promise<object[]> {
        return mapped(id);
      }
    }
    decorate(Confused.prototype, Object.getOwnPropertyDescriptor(Confused.prototype, 'find'));
    await expect(boot(Confused)).rejects.toThrow(`it has Nest's @${name}, from '@nestjs/common'`);
  });

  it('asks for @Param on several arguments, and for a decorator on a mapped() body', async () => {
    @Mapper()
    class Bare {
      @Select('select #{a}, #{param2}')
      pair(a: number, b: number): Promise<object[]> {
        return mapped(a, b);
      }

      forgotten(): Promise<object[]> {
        return mapped();
      }
    }
    const { faults } = await failure(boot(Bare));
    expect(faults.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('no statement decorator'),
      expect.stringContaining("Put @Param('a')"),
    ]);
  });

  it('accepts real methods that mention mapped(), and arguments that only steer the call', async () => {
    @Mapper()
    class Fine {
      @Select('select #{a}, #{b}')
      destructured({ a, b }: { a: number; b: number }, limit: AbortSignal | null): Promise<object[]> {
        return mapped(a, b, limit);
      }

      @Select('select #{a}')
      handled(query: { a: number }, onRow: object): Promise<void> {
        return mapped(query, onRow);
      }

      mapped(rows: object[]) {
        return rows.length;
      }

      count() {
        return this.mapped([]);
      }
    }
    expect((await boot(Fine)).statementIds).toEqual(['Fine.destructured', 'Fine.handled']);
  });

  it('refuses a decorator that disagrees with its XML element', async () => {
    @Mapper({ namespace: 't' })
    class Crossed {
      @Insert() a!: () => Promise<number>;
      @SelectOne() b!: () => Promise<object | null>;
    }
    const { faults } = await failure(
      load('<select id="a">x</select><delete id="b">x</delete>', { mappers: [Crossed] }),
    );
    expect(faults.map(({ statementId }) => statementId)).toEqual(['t.a', 't.b']);
  });

  it('refuses misspelt options', async () => {
    expect(() => Options({ timout: 1 } as never)).toThrow('Did you mean "timeout"?');
    await expect(Configuration.load({ maperLocations: [] } as never)).rejects.toThrow(
      'Did you mean "mapperLocations"?',
    );
    await expect(boot(class Plain {})).rejects.toThrow('Put @Mapper() on it');
  });
});
