import { type Bag, currentScope, type InjectedMethod, isObject, type MethodContext, runInScope } from '@nestbatis/core';
import { chunkKeys, distinctKeys, keyOf, keyText } from '../table/keys';
import { WriteTarget } from '../writing/write-target';
import { selectByKeysSql } from './select-by-id';

type Writer = Record<'insert' | 'insertBatch' | 'updateById' | 'updateBatchByIds', (given: unknown) => Promise<number>>;

/** The objects whose rows exist, in the data source that they would be written to. */
async function storedAmong(target: WriteTarget, objects: readonly unknown[]): Promise<Set<unknown>> {
  const { table } = target;
  const keyed = objects.filter(
    (object) => isObject(object) && table.ids.every(({ property }) => (object[property] ?? '') !== ''),
  );
  const found: Bag[] = [];
  for (const keys of chunkKeys(distinctKeys(table, keyed))) {
    found.push(...(await target.read(selectByKeysSql(table, keys, table.ids.map(({ name }) => name).join(', ')))));
  }
  // For one object the database's own comparison decides, which may ignore letter case.
  if (keyed.length === 1) return new Set(found.length ? keyed : []);
  const stored = new Set(found.map((row) => keyText(keyOf(table, row))));
  return new Set(keyed.filter((object) => stored.has(keyText(keyOf(table, object)))));
}

export const insertOrUpdate: InjectedMethod = {
  name: 'insertOrUpdate',
  kind: 'update',
  invoke: async (context: MethodContext, given: unknown) => {
    const objects: unknown[] = Array.isArray(given) ? given : [given];
    if (objects.length === 0) return 0;
    const target = new WriteTarget(context, given);
    const stored = await storedAmong(target, objects);
    // The mapper's own methods do the writing, since a subclass or XML may have replaced them.
    const mapper = context.mapper as Writer;
    const { name } = target.dataSource;
    return runInScope({ ...currentScope(), dataSource: { read: name, write: name } }, () => {
      if (!Array.isArray(given)) return stored.size ? mapper.updateById(given) : mapper.insert(given);
      const write = async (): Promise<number> =>
        (await mapper.updateBatchByIds([...stored])) +
        (await mapper.insertBatch(objects.filter((object) => !stored.has(object))));
      return context.atomically(write);
    });
  },
};
