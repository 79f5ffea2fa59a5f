import { EventEmitter } from 'node:events';
import { BaseMapper, Mapper, ResultMappingError, ResultType, Select, TableField, TableId, TableName } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { fastest, useDatabase } from '../support/databases';

@TableName('person')
class Person {
  @TableId() id!: number;
  @TableField() name: string;
  @TableField() email!: string;
  constructor(name: string) {
    this.name = name;
  }
}

// Classes as a compiler writes them without `useDefineForClassFields`.
class WithDefaults {
  constructor(given?: object) {
    Object.assign(this, { active: true }, given);
  }
}
class Emitting extends EventEmitter {}

class Demanding {
  constructor(given: { id: number }) {
    Object.assign(this, { id: given.id });
  }
}

@Mapper(Person)
class People extends BaseMapper<Person> {
  @Select('select id, name from person') @ResultType(WithDefaults) withDefaults!: () => Promise<object[]>;
  @Select('select id, name from person') @ResultType(Emitting) emitting!: () => Promise<object[]>;
  @Select('select id, name from person') @ResultType(Demanding) demanding!: () => Promise<object[]>;
}

describe.each(fastest)('result classes with constructors on %s', (kind) => {
  const db = useDatabase(kind, [
    'create table person (id integer, name varchar(9), email varchar(9))',
    "insert into person values (7, 'Ada', 'a@x')",
  ]);
  const people = () => db.factory.getMapper(People);

  it('gives a parameter that was not selected no other column', async () => {
    expect(await people().query().select('id', 'email').list()).toEqual([{ id: 7, email: 'a@x' }]);
    expect(await people().selectList()).toEqual([{ id: 7, name: 'Ada', email: 'a@x' }]);
  });

  it('fills a class whose own properties come from elsewhere than its fields', async () => {
    expect(await people().withDefaults()).toEqual([{ active: true, id: 7, name: 'Ada' }]);
    expect(await people().emitting()).toMatchObject([{ id: 7, name: 'Ada' }]);
  });

  it('names the statement and the class whose constructor throws', async () => {
    const error = await people()
      .demanding()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ResultMappingError);
    expect(error.message).toMatch(/People\.demanding.*Demanding/);
    expect(error.cause).toBeInstanceOf(TypeError);
  });
});
