import { CacheNamespace, Mapper, ResultType, SelectOne, Update } from 'nestbatis';

export const COUNTER_SCHEMA = ['create table counter (n int)', 'insert into counter values (0)'];

@Mapper()
@CacheNamespace()
export class CounterReader {
  @SelectOne('select n from counter')
  @ResultType(Number)
  read!: () => Promise<number | null>;

  @SelectOne('select n from counter')
  row!: () => Promise<{ n: number } | null>;
}

/** It has no cache of its own, so only the table ties it to the reader. */
@Mapper()
export class CounterWriter {
  @Update('update counter set n = #{n}')
  write!: (n: number) => Promise<number>;
}

export const COUNTER_MAPPERS = [CounterReader, CounterWriter];
