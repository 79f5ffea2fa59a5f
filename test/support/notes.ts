import { Insert, Mapper, Options, ResultType, Select, SelectCursor, SelectOne, Update } from 'nestbatis';
import { afterEach, beforeEach, expect } from 'vitest';
import { type Kind, type TestOptions, useDatabase } from './databases';
import { until } from './until';

export const NOTE_TABLE = 'create table note (id integer primary key, hits integer not null default 0)';

@Mapper()
export class NoteMapper {
  @Insert('insert into note (id) values (#{id})')
  add!: (id: number) => Promise<number>;

  @Update('update note set hits = hits + 1 where id = #{id}')
  hit!: (id: number, signal?: AbortSignal) => Promise<number>;

  @Update('update note set hits = hits + 1 where id = #{id}')
  @Options({ timeout: 1 })
  hitInTime!: (id: number) => Promise<number>;

  @Select('select id from note order by id')
  @ResultType(Number)
  ids!: () => Promise<number[]>;

  @SelectCursor('select id from note order by id')
  @ResultType(Number)
  @Options({ fetchSize: 2 })
  stream!: (signal?: AbortSignal) => AsyncIterable<number>;

  @Select((sql: string) => sql)
  rows!: (sql: string) => Promise<any[]>;

  @SelectCursor((sql: string) => sql)
  cursor!: (sql: string) => AsyncIterable<any>;

  @SelectOne((sql: string) => sql)
  @ResultType(String)
  text!: (sql: string) => Promise<string | null>;
}

/** A suite's table of notes. It is empty before each test, and no test may leave a connection checked out. */
export function useNotes(kind: Kind, options: TestOptions = {}) {
  const db = useDatabase(kind, [NOTE_TABLE], options);
  const notes = {} as NoteMapper;
  beforeEach(async () => {
    Object.setPrototypeOf(notes, db.factory.getMapper(NoteMapper));
    await db.sql('delete from note');
  });
  afterEach(async () => {
    await until(() => db.factory.statistics().default.inUse === 0, 10_000);
    expect(db.factory.statistics().default.waiting).toBe(0);
  });
  return {
    db,
    notes,
    stored: () => db.column('select id from note order by id'),
    fill: (count: number) =>
      db.sql(`insert into note (id) values ${Array.from({ length: count }, (_, at) => `(${at + 1})`)}`),
  };
}

export class Boom extends Error {}

export const caught = (work: Promise<unknown>): Promise<any> => work.catch((error) => error);

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
