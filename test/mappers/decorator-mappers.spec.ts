import {
  Delete,
  Insert,
  mapped,
  Mapper,
  Options,
  Param,
  ResultType,
  RowBounds,
  Select,
  SelectCursor,
  SelectMap,
  SelectOne,
  TooManyResultsError,
  Transactional,
  UniqueViolationError,
  Update,
} from 'nestbatis';
import { beforeEach, describe, expect, it } from 'vitest';
import { databases, useDatabase } from '../support/databases';

class Person {
  id!: number;
  fullName!: string;
}

@Mapper(Person)
class PersonMapper {
  @Insert('insert into person (full_name) values (#{fullName})')
  @Options({ useGeneratedKeys: true, keyProperty: 'id' })
  add!: (person: Partial<Person>) => Promise<number>;

  @Select('select * from person order by id')
  all!: (bounds?: RowBounds) => Promise<Person[]>;

  @SelectOne('select * from person where full_name like #{anyName}')
  like!: (pattern: string) => Promise<Person | null>;

  @SelectMap('fullName', 'select * from person')
  byName!: () => Promise<Map<string, Person>>;

  @SelectCursor('select * from person order by id')
  stream!: () => AsyncIterable<Person>;

  @SelectOne('select count(*) from person')
  @ResultType(Number)
  count!: () => Promise<number | null>;

  @Select((query: { desc: boolean }) => `select * from person order by id ${query.desc ? 'desc' : 'asc'}`)
  sorted!: (query: { desc: boolean }) => Promise<Person[]>;

  @Update('update person set full_name = #{name} where id = #{id}')
  rename(@Param('id') id: number, @Param('name') name: string): Promise<number> {
    return mapped(id, name);
  }

  @Delete(
    '<script>delete from person where full_name in <foreach collection="list" item="n" open="(" separator="," close=")">#{n}</foreach></script>',
  )
  @ResultType(Boolean)
  remove!: (names: string[]) => Promise<boolean>;

  @Transactional()
  async addBoth(first: string, second: string) {
    await this.add({ fullName: first });
    await this.add({ fullName: second });
  }
}

describe.each(databases)('decorator mappers on %s', (kind) => {
  const db = useDatabase(kind, ['create table person (id {id}, full_name varchar(40) unique)'], {
    mappers: [PersonMapper],
  });
  let people: PersonMapper;
  const names = (rows: Iterable<Person>) => [...rows].map((row) => row.fullName);

  beforeEach(async () => {
    people = db.factory.getMapper(PersonMapper);
    await db.sql('delete from person');
    await people.addBoth('Ada', 'Bo');
  });

  it('maps rows onto the entity, and writes the generated key back', async () => {
    const person: Partial<Person> = { fullName: 'Cy' };
    expect(await people.add(person)).toBe(1);
    expect(await people.like('Cy')).toStrictEqual(Object.assign(new Person(), { id: person.id, fullName: 'Cy' }));
  });

  it('gives each decorator its own shape of result', async () => {
    expect(await people.like('nobody')).toBeNull();
    await expect(people.like('%')).rejects.toThrow(TooManyResultsError);
    expect(await people.count()).toBe(2);
    expect((await people.byName()).get('Bo')).toBeInstanceOf(Person);
    expect(names(await people.all(new RowBounds(1, 5)))).toEqual(['Bo']);
    const streamed: Person[] = [];
    for await (const person of people.stream()) streamed.push(person);
    expect(names(streamed)).toEqual(['Ada', 'Bo']);
    expect([await people.remove(['Ada', 'Zed']), await people.remove(['Zed'])]).toEqual([true, false]);
  });

  it('binds named arguments, and takes SQL from a provider', async () => {
    const [last] = await people.sorted({ desc: true });
    expect(await people.rename(last.id, "O'Neil")).toBe(1);
    expect(names(await people.sorted({ desc: false }))).toEqual(['Ada', "O'Neil"]);
  });

  it('rolls a failed transaction back, with an error that says where and hides the value', async () => {
    const error = await people.addBoth('Cy', 'Ada').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect(error.message).toMatch(/decorator-mappers\.spec\.ts:\d+:\d+ PersonMapper\.add: /);
    expect(error.message).not.toContain('Ada');
    expect(error.stack).toContain('addBoth');
    expect(await db.column('select full_name from person order by id')).toEqual(['Ada', 'Bo']);
  });
});
