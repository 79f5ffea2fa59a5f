import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { NestBatisError, UnsafeStatementError } from '../../libs/core/src/errors';
import { tokenize } from '../../libs/core/src/sql/lexer';
import { sqlScanner, tablesOf } from '../../libs/core/src/sql/scanner';
import { QueryGenerator } from '../plugins/query-generator';

const { scan, splice, insertAt, replaceRange, bindTemplate } = sqlScanner;
const DIALECTS = ['postgres', 'mysql'] as const;

type Case = [sql: string, reads: string, writes?: string];

const EITHER: Case[] = [
  ['select 1', ''],
  ['select * from A, s.b x join c using (id);', 'a b c'],
  ["select extract(year from d), trim(both 'x' from n), 'from z' from a -- from y", 'a'],
  ['select t.from, t.select from a t where t.order = 1 for update', 'a'],
  ['select coalesce((select 1 from b), 0) from a order by (select 1 from c) limit 1', 'a b c'],
  ['select ((select 1 from b) + 1), ((select 1 from c) union (select 1 from d))', 'b c d'],
  ['select sum(x) over (partition by (select 1 from b)) from a window w as (order by (select 1 from c))', 'a b c'],
  ['select * from a left join b on left(a.n, 1) = b.n right join ((c join d on 1 = 1)) on 1 = 1', 'a b c d'],
  ['with a as (select * from b), c as (select * from a) select * from c', 'b'],
  ['with a as (select * from a) select * from a', 'a'],
  ['with recursive r as (select 1 union select 1 from r) select * from r, s.r', 'r'],
  ['select * from (with a as (select 1) select * from a) x, a', 'a'],
  ['insert into a (x) select x from b', 'b', 'a'],
  ['insert into a (select x from b)', 'b', 'a'],
  ['update a set x = (select 1 from b) where y in (select y from c)', 'b c', 'a'],
  ['delete from a where exists (select 1 from b)', 'b', 'a'],
];

const CASES: Record<(typeof DIALECTS)[number], Case[]> = {
  postgres: [
    ["select x is not distinct from y, $q$ from z $q$, E'\\' from z' from only a *", 'a'],
    ["select 1 as from from a /* /* nested */ from z */ where j ?? 'k'", 'a'],
    ["select * from a where n like ? escape '\\' or m like ? escape '\\'", 'a'],
    [
      'select array[(select 1 from b)] from (table a) x, lateral f((select 1 from c)) with ordinality y (v, n)',
      'a b c',
    ],
    ['select percentile_cont(0.5) within group (order by x) filter (where x > 1) from a', 'a'],
    ['with "A" as (select 1) select * from A', 'a'],
    ['with tas\u212a as (select 1) select * from task', 'task'],
    ['with recursive x as (select * from y), y as (select 1) select * from x', ''],
    ['with gone as (delete from a returning *) insert into b select * from gone', '', 'a b'],
    ['with a as (select 1) update a set x = 1', '', 'a'],
    ['update a set (x, y) = (select 1, 2 from b) from c returning (select 1 from d)', 'b c d', 'a'],
    ['delete from a using b join c using (id)', 'b c', 'a'],
    ['insert into a as t (x) values (1) on conflict (x) where y do update set x = (select 1 from b)', 'b', 'a'],
    ['select * from a tablesample system (10) for no key update of a skip locked limit 1', 'a'],
  ],
  mysql: [
    ["select 1--1, 'it\\'s from z' from `a` # from z", 'a'],
    ['select @from, @a. from a', 'a'],
    ['select 1 from dual', ''],
    ['select * from a partition (p0) x force index for join (i, j) straight_join b lock in share mode', 'a b'],
    ["select * from json_table((select j from a), '$[*]' columns (x int path '$')) j", 'a'],
    ['update a x join b on b.id = x.id set x.n = b.n', 'b', 'a'],
    ['update a, b set n = 1', '', 'a b'],
    ['delete x from a x join b using (id)', 'b', 'a'],
    ['delete from a.*, b using a join b join c', 'c', 'a b'],
    ['insert ignore a set x = 1 on duplicate key update x = greatest(values(x), (x) + 1)', '', 'a'],
    ['insert into a (x) select 1 from b join c on duplicate key update x = 1', 'b c', 'a'],
    ['insert into a (x) values (1) as new on duplicate key update x = new.x', '', 'a'],
    ['replace into a (x) value (1)', '', 'a'],
  ],
};

const REFUSED_BY_BOTH = [
  '',
  'truncate a',
  'call p()',
  'merge into a using b on 1 = 1 when matched then delete',
  'select 1; select 2',
  'select * into b from a',
  'select * from a into b',
  "select 'open",
  'select (1',
  'select 1)',
  'select 1 + select 2 from a',
  'select * from a left join b',
  'select * from a b c',
  "select 'a\\' from a -- '",
];

const REFUSED = {
  postgres: ['select * from U&"\\0061"', 'update a set x = 1 where current of c', 'copy a to stdout'],
  mysql: [
    'select 1 /*! from a */',
    'select 1 /*M!100000 from a */',
    'select \\Nfrom a',
    'select * from "a"',
    'select * from { oj a left join b on 1 }',
    'with A as (select 1) select * from a',
    'with recursive x as (select * from y), y as (select 1) select * from x',
    'delete history from a',
  ],
};

describe.each(DIALECTS)('the clause scanner on %s', (dialect) => {
  it.each([...EITHER, ...CASES[dialect]])('finds the tables of %s', (sql, reads, writes = '') => {
    const { tables } = scan(sql, dialect);
    const names = (written: boolean) => tables.filter((table) => table.written === written).map((table) => table.name);
    expect([names(false).sort().join(' '), names(true).sort().join(' ')]).toEqual([reads, writes]);
  });

  it.each([...REFUSED_BY_BOTH, ...REFUSED[dialect]])('refuses %j', (sql) => {
    expect(() => scan(sql, dialect)).toThrow(UnsafeStatementError);
    expect(tablesOf(sql, dialect)).toBeUndefined();
  });

  it('lists each table once, as read or written', () => {
    expect(tablesOf('update A set x = (select 1 from s.B, b c)', dialect)).toEqual({ reads: ['b'], writes: ['a'] });
  });

  it('names the place of a fault, and no literal', () => {
    expect(() => scan("select *\nfrom a 'secret'", dialect)).toThrow(/unexpected string \(line 2, column 8/);
  });

  it('refuses deep nesting of any kind without overflowing the stack', () => {
    const times = 50_000;
    for (const sql of [
      `select ${'('.repeat(times)}1${')'.repeat(times)}`,
      `select * from a ${'left join a '.repeat(times)}${'on 1 '.repeat(times)}`,
      'insert into a '.repeat(times),
    ]) {
      expect(() => scan(sql, dialect)).toThrow(UnsafeStatementError);
    }
  });

  it('reads and splices very long statements', () => {
    const times = 50_000;
    for (const sql of [
      `select * from a${' left join a on ?'.repeat(times)}`,
      `select ? from a${' union select ? from a'.repeat(times)}`,
      `insert into a (x) values (?)${', ((select ? from a))'.repeat(times)}`,
    ]) {
      const scanned = scan(sql, dialect);
      expect(scanned.tables).toHaveLength(times + 1);
      const edits = scanned.tables.map((table) => insertAt(table.span.end, { slot: 0 }));
      expect(splice(scanned, edits).marks.length).toBeGreaterThan(2 * times);
    }
  });

  it('keeps values with their marks when text is added, dropped or copied', () => {
    const scanned = scan('select ?,?from a where(?)order by ?', dialect);
    const [block] = sqlScanner.blocksOf(scanned.root as sqlScanner.Query) as [sqlScanner.SelectBlock];
    const template = splice(scanned, [
      replaceRange(block.items[0]!, block.items[1]!),
      ...sqlScanner.addPredicate(block.where, ['x = ', { slot: 'new' }]),
    ]);
    expect(bindTemplate(template, [1, 2, 3, 4], (slot) => slot)).toEqual({
      sql: 'select ?,?from a where((?)) and x = ? order by ?',
      values: [2, 2, 3, 'new', 4],
    });
  });

  const pieces = [
    ...'select from where with recursive as join left on using union table values insert into update set delete'.split(
      ' ',
    ),
    ...'group order by limit for conflict do duplicate key only lateral cycle search a b ( ) ( ) [ ] , . * = ? ; 1'.split(
      ' ',
    ),
    ...["'", '"', '`', '\\', '--', '\n', '/*', '*/', '$$', '#', '@'],
  ];
  const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 25 }).map((words) => words.join(' '));
  const damaged = fc
    .tuple(fc.nat(), fc.nat(), fc.nat(3), fc.array(fc.constantFrom(...pieces), { maxLength: 2 }))
    .map(([seed, at, removed, added]) => {
      const valid = [...EITHER, ...CASES[dialect]].map(([sql]) => sql);
      const sql =
        seed % 2 ? new QueryGenerator(seed, dialect === 'postgres').next() : valid[(seed >> 1) % valid.length]!;
      const words = sql.replace(/#\{\w+\}/g, '?').split(' ');
      return words.toSpliced(at % words.length, removed, ...added).join(' ');
    });
  const texts = fc.oneof(soup, damaged, damaged, fc.string({ unit: 'binary' }));

  it('gives a result or a NestBatisError for any text', () => {
    const property = fc.property(texts, (sql) => {
      let scanned;
      try {
        scanned = scan(sql, dialect);
      } catch (error) {
        expect(error).toBeInstanceOf(NestBatisError);
        return;
      }
      expect(splice(scanned, []).sql).toBe(sql);
      expect(scanned.tables.filter((table) => !table.filter && !table.written)).toEqual([]);
    });
    fc.assert(property, { seed: 6, numRuns: 10_000 });
  });

  it('has tokens that cover all of any text but its white space', () => {
    const property = fc.property(texts, (sql) => {
      const joined = tokenize(sql, dialect).map((token) => token.text);
      expect(joined.join('').replace(/[ \t\n\r\f\v]/g, '')).toBe(sql.replace(/[ \t\n\r\f\v]/g, ''));
    });
    fc.assert(property, { seed: 6, numRuns: 2_000 });
  });
});
