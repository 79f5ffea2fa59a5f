import {
  BaseMapper,
  LogicDeleteInterceptor,
  Mapper,
  Page,
  QueryWrapper,
  TableField,
  TableId,
  TableLogic,
  TableName,
  TenantInterceptor,
  UniqueViolationError,
  UnsafeStatementError,
} from 'nestbatis';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { fastest, useDatabase } from '../support/databases';

@TableName('items')
class Item {
  @TableId({ type: 'auto' }) id!: number;
  @TableField() tenantId?: string | null;
  @TableField() code!: string;
  @TableField() price?: number;
  @TableLogic() deleted?: number;
}

@Mapper(Item)
class Items extends BaseMapper<Item> {}

const SCHEMA = [
  'create table items (id {id}, tenant_id varchar(9) not null, code varchar(9) unique, price int, deleted int default 0)',
];

describe.each(fastest)('generated statements under a tenant on %s', (kind) => {
  const database = useDatabase(kind, SCHEMA, {
    mappers: [Items],
    interceptors: [new LogicDeleteInterceptor(), new TenantInterceptor({ tenantId: () => 'ours' })],
  });
  const items = () => database.factory.getMapper(Items);
  const many = (length: number, rest = {}): Partial<Item>[] =>
    Array.from({ length }, (_, n) => ({ code: `c${n}`, price: 1, ...rest }));

  beforeEach(async () => {
    await database.sql('delete from items');
    await database.sql("insert into items values (900001, 'theirs', 'taken', 5, 0)");
  });
  afterEach(async () => {
    expect(await database.sql("select code, price, deleted from items where tenant_id <> 'ours'")).toEqual([
      { code: 'taken', price: 5, deleted: 0 },
    ]);
  });

  // Large batches are sent in another form than small ones.
  describe.each([2, 150])('in batches of %i', (length) => {
    it.each([{}, { tenantId: 'ours' }, { tenantId: null }])('inserts, and updates what it loaded: %j', async (rest) => {
      const rows = many(length, rest);
      expect(await items().insertBatch(rows)).toBe(length);
      const loaded = await items().selectList(new QueryWrapper<Item>().orderByAsc('id'));
      expect(loaded.map(({ id, tenantId }) => [id, tenantId])).toEqual(rows.map(({ id }) => [id, 'ours']));
      const changed = [...loaded, { id: 900001, tenantId: 'ours', code: 'x' }].map((item) => ({ ...item, price: 2 }));
      expect(await items().updateBatchByIds(changed)).toBe(length);
      await items().upsert(many(length + 1, { ...rest, price: 3 }), { conflict: ['code'] });
      expect(await items().selectCount(new QueryWrapper<Item>().eq('price', 3))).toBe(length + 1);
    });

    it('refuses another tenant', async () => {
      await expect(items().insertBatch(many(length, { tenantId: 'theirs' }))).rejects.toThrow(UnsafeStatementError);
      const rows = many(length);
      await items().insertBatch(rows);
      const moved = rows.map((row) => ({ ...row, tenantId: 'theirs' }));
      await expect(items().updateBatchByIds(moved)).rejects.toThrow(UnsafeStatementError);
    });
  });

  it("does not reach another tenant's row by its id or its unique key", async () => {
    expect(await items().selectById(900001)).toBeNull();
    expect([await items().updateById({ id: 900001, price: 0 }), await items().deleteById(900001)]).toEqual([0, 0]);
    const row: Partial<Item> = { code: 'taken', price: 0 };
    await expect(items().upsert(row, { conflict: ['code'] })).rejects.toThrow(UniqueViolationError);
    expect(row.id).toBeUndefined();
  });

  it('pages, and still reaches deleted rows where it is asked to', async () => {
    const rows = many(3);
    await items().insertBatch(rows);
    await items().deleteById(rows[0]!.id!);
    expect(await items().selectPage(new Page(1, 1, '-code'))).toMatchObject({ records: [{ code: 'c2' }], total: 2 });
    expect(await items().selectPage(new Page(1, 1), new QueryWrapper<Item>().withDeleted())).toMatchObject({
      total: 3,
    });
    expect(await items().restoreById(rows[0]!.id!)).toBe(1);
  });
});
