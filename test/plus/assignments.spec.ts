import {
  DeadlockError,
  KeysetPage,
  ParameterError,
  QueryWrapper,
  TableField,
  TableId,
  TableLogic,
  TransactionManager,
  UnsafeStatementError,
  UpdateWrapper,
} from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { databases } from '../support/databases';
import { Boom, caught } from '../support/notes';
import { type Member, names, useMembers } from './fixture';

const tx = new TransactionManager();

describe.each(databases)('what a write takes from its arguments on %s', (kind) => {
  const t = useMembers(kind);
  const added = async (member: Partial<Member> = {}) => (await t.members.insert(member), member as Member);
  const change = (id: number) => new UpdateWrapper<Member>().eq('id', id);

  it('keeps the patch and the version step beside SQL that only mentions their columns', async () => {
    const { id } = await added({ age: 1 });
    const wrapper = change(id).setSql("secret = case when age = 1 then 'version=2' end, name = 'sql'");
    await t.members.update({ age: 2, name: 'patch' }, wrapper);
    expect(await t.db.sql('select age, name, secret, version from member')).toEqual([
      { age: 2, name: 'sql', secret: 'version=2', version: 2 },
    ]);
  });

  it('adds up the steps of one property', async () => {
    const { id } = await added({ age: 10, rank: 1 });
    await t.members.update(change(id).setIncrBy('age', 5).setDecrBy('age', 2).set('rank', 7).setIncrBy('rank', 1));
    expect(await t.members.selectById(id)).toMatchObject({ age: 13, rank: 8 });
  });

  it('takes allRows(false) as no permission, and an undefined wrapper as no condition for one row', async () => {
    await added();
    await expect(t.members.delete(new QueryWrapper<Member>().allRows(false))).rejects.toThrow(UnsafeStatementError);
    await expect(t.members.selectOne(undefined as any)).rejects.toThrow(ParameterError);
  });

  it('writes the members of a set, and refuses a promise or a map', async () => {
    await t.members.upsert(new Set([{ name: 'a' }]) as any);
    await t.members.insertOrUpdate(new Set([{ name: 'b' }]) as any);
    for (const wrong of [Promise.resolve({}), new Map([['name', 'c']])]) {
      await expect(t.members.insert(wrong as any)).rejects.toThrow(ParameterError);
    }
    expect(names(await t.members.selectList())).toEqual(['a', 'b']);
  });

  it('gives the version back as soon as a savepoint is undone', async () => {
    const member = await added();
    await tx.run(async () => {
      const failing = () => t.members.updateById(member).then(() => Promise.reject(new Boom()));
      await caught(tx.run(failing, { propagation: 'NESTED' }));
      await t.members.updateById(member);
    });
    expect(member.version).toBe(2);
  });

  it('gives back the version that an upsert read, after a rollback', async () => {
    const member = await added();
    await caught(tx.run(() => t.members.upsert(member).then(() => Promise.reject(new Boom()))));
    expect(member.version).toBe(1);
  });

  it('takes a generated key back before a rerun', async () => {
    const member: Partial<Member> = {};
    const seen: unknown[] = [];
    const work = async () => {
      seen.push(member.id);
      await t.members.insert(member);
      if (seen.length === 1) throw new DeadlockError('chosen as the victim');
    };
    await tx.run(work, { retry: 1 });
    expect(seen).toEqual([undefined, undefined]);
    expect(await t.db.column('select id from member')).toEqual([member.id]);
  });

  it('pages a wrapper by keyset', async () => {
    await t.members.insertBatch(['a', 'b', 'c'].map((name) => ({ name })));
    const wrapper = new QueryWrapper<Member>().orderByDesc('name', 'id');
    const first = await t.members.selectPage(new KeysetPage(undefined, 2), wrapper);
    const second = await t.members.selectPage(new KeysetPage(first.next, 2), wrapper);
    expect([names(first.records), names(second.records), second.next]).toEqual([['b', 'c'], ['a'], null]);
  });
});

it.each([TableField, TableId, TableLogic])('refuses a misspelt option of %o', (decorator) => {
  expect(() => decorator({ typehandler: Object } as any)).toThrow(/no option "typehandler"/);
});
