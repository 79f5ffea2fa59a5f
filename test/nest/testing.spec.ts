import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  BaseMapper,
  InjectMapper,
  Mapper,
  NestBatisModule,
  TableField,
  TableId,
  Transactional,
  TransactionManager,
  UniqueViolationError,
} from 'nestbatis';
import { getMapperToken, rollbackAfter, withRollback } from 'nestbatis/testing';
import { describe, expect, it } from 'vitest';
import { databases, useDatabase } from '../support/databases';

class Guest {
  @TableId() id!: number;
  @TableField() name!: string;
}

@Mapper(Guest)
class GuestMapper extends BaseMapper<Guest> {}

@Injectable()
class Reception {
  readonly greeted: string[] = [];

  constructor(
    @InjectMapper(GuestMapper) readonly guests: GuestMapper,
    private readonly transactions: TransactionManager,
  ) {}

  @Transactional({ isolation: 'serializable' })
  async checkIn(...names: string[]) {
    for (const name of names) {
      this.transactions.afterCommit(() => this.greeted.push(name));
      await this.guests.insert({ name });
    }
  }

  @Transactional({ propagation: 'REQUIRES_NEW' })
  async note(name: string) {
    await this.checkIn(name);
  }
}

describe('a unit test without a database', () => {
  it('runs a transactional service on an overridden mapper', async () => {
    const inserted: object[] = [];
    const module = await Test.createTestingModule({
      imports: [NestBatisModule.forFeature([GuestMapper])],
      providers: [Reception, TransactionManager],
    })
      .overrideProvider(getMapperToken(GuestMapper))
      .useValue({ insert: (guest) => Promise.resolve(inserted.push(guest)) })
      .compile();
    await module.get(Reception).checkIn('Ada');
    expect([inserted, module.get(Reception).greeted]).toEqual([[{ name: 'Ada' }], ['Ada']]);
  });
});

describe.each(databases)('a test that is rolled back, on %s', (kind) => {
  const db = useDatabase(kind, ['create table guest (id {id}, name varchar(20) unique)']);
  const reception = () => new Reception(db.factory.getMapper(GuestMapper), new TransactionManager());

  it.each([1, 2])(
    'starts empty on run %i, and sees transactions commit and roll back as in production',
    rollbackAfter(async () => {
      const service = reception();
      await service.checkIn('Ada');
      await expect(service.checkIn('Bo', 'Ada')).rejects.toThrow(UniqueViolationError);
      await service.note('Cy');
      expect((await service.guests.query().orderByAsc('id').list()).map(({ name }) => name)).toEqual(['Ada', 'Cy']);
      expect(service.greeted).toEqual(['Ada', 'Cy']);
    }),
  );

  it('leaves nothing behind, also when the test throws', async () => {
    const failing = withRollback(async () => {
      await reception().checkIn('Di');
      throw new Error('the test failed');
    });
    await expect(failing).rejects.toThrow('the test failed');
    expect(await db.sql('select * from guest')).toEqual([]);
  });
});
