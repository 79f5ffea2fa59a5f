import {
  InvalidInputError,
  Mapper,
  Page,
  Results,
  Select,
  SelectPage,
  TableField,
  TableId,
  TableName,
} from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { databases, useDatabase } from '../support/databases';

@TableName('person')
class Person {
  @TableId() id!: number;
  @TableField() city!: string;
  visits?: object[];
}

@Mapper(Person)
class People {
  @SelectPage((sql: string) => sql) page!: (page: Page, sql: string) => Promise<any>;

  @SelectPage('select city, count(*) as head_count from person group by city', { sortable: ['headCount'] })
  counts!: (page: Page) => Promise<any>;

  @SelectPage('select id as head_count, id from person union select 99, 7', { sortable: ['headCount'] })
  united!: (page: Page) => Promise<any>;

  @Select('select 1')
  @Results({ id: 'visit', value: [{ property: 'id', column: 'visit_id', id: true }] })
  visit!: () => Promise<object[]>;

  @SelectPage('select p.*, v.id, v.id as visit_id from person p cross join visit v order by p.id')
  @Results([
    { property: 'id', column: 'id', id: true },
    { property: 'visits', many: { resultMap: 'visit' } },
  ])
  withVisits!: (page: Page) => Promise<any>;
}

const ids = Array.from({ length: 60 }, (_, at) => at + 1);
const SCHEMA = [
  'create table person (id integer primary key, city varchar(9))',
  `insert into person values ${ids.map((id) => `(${id}, '${id % 3 ? 'b' : 'a'}')`)}`,
  'create table visit (id integer, city varchar(9))',
  "insert into visit values (1, 'z')",
];

describe.each(databases)("a page's sort on %s", (kind) => {
  const db = useDatabase(kind, SCHEMA);
  const people = () => db.factory.getMapper(People);
  const byCity = [...ids.filter((id) => id % 3 === 0), ...ids.filter((id) => id % 3)];

  it.each([
    'select p.*, upper(city) as shouted from person p',
    'select * from person order by id limit 100',
    'select p.id, city, -p.id as rank_ from person p order by rank_ desc limit 100',
    'select p.id from visit v cross join person p order by p.id',
  ])('shows every row once, ties in order, for %j', async (sql) => {
    const seen: number[] = [];
    for (let current = 1; current <= 9; current++) {
      for (const { id } of (await people().page(new Page(current, 7, 'city'), sql)).records) seen.push(id);
    }
    expect(seen).toEqual(byCity);
  });

  it("shows every row once where a limited select's order is not among its columns", async () => {
    const seen: number[] = [];
    for (let current = 1; current <= 9; current++) {
      const page = await people().page(new Page(current, 7, 'city'), 'select * from person order by -id limit 100');
      seen.push(...page.records.map(({ id }) => id));
    }
    expect(seen.sort((a, b) => a - b)).toEqual(ids);
  });

  it.each([
    ['select b.* from person a join person b on b.id = 61 - a.id', '-id', { id: 60 }],
    ['select distinct(city) from person', '-city', { city: 'b' }],
    ['select count(*) as id, null as city from person', undefined, { id: 60 }],
  ])('sorts %j by its result', async (sql, sort, first) => {
    expect((await people().page(new Page(1, 1, sort), sql)).records).toMatchObject([first]);
  });

  it('finds a label as a property finds its column', async () => {
    expect((await people().counts(new Page(1, 1, '-headCount'))).records).toMatchObject([{ city: 'b' }]);
    expect((await people().united(new Page(1, 1, '-headCount'))).records).toMatchObject([{ id: 7 }]);
  });

  it('takes a property that a union does not select for bad input', async () => {
    const page = people().page(new Page(1, 5, 'city'), 'select id from person union select id from visit');
    await expect(page).rejects.toThrow(InvalidInputError);
  });

  it('counts parents by the id that is mapped, where a second has its label', async () => {
    expect((await people().withVisits(new Page(1, 5))).total).toBe(60);
  });
});
