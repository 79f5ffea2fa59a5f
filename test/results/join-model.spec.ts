import fc from 'fast-check';
import { raw } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { fastest, useDatabase } from '../support/databases';
import { mapperFile } from '../support/files';
import { drain } from '../xml/support';

type Row = [a: number, b: number | null, c: number | null];

const file = mapperFile(`
  <resultMap id="level" type="map">
    <id property="id" column="id"/><collection property="children" resultMap="level" columnPrefix="c_"/>
  </resultMap>
  <select id="tree" resultMap="level" fetchSize="3">select id, c_id, c_c_id from (\${rows}) t order by n</select>`);

/** The tree that the rows describe, worked out in the slow and obvious way. */
function treeOf(rows: (number | null)[][]): object[] {
  const ids = [...new Set(rows.map(([id]) => id))].filter((id) => id !== null && id !== undefined);
  return ids.map((id) => ({ id, children: treeOf(rows.filter((row) => row[0] === id).map((row) => row.slice(1))) }));
}

describe.each(fastest)('any join of three levels on %s', (kind) => {
  const db = useDatabase(kind, [], { mapperLocations: [file] });
  const id = fc.integer({ min: 0, max: 3 });
  const row = fc.tuple(id, fc.option(id), fc.option(id)).map(([a, b, c]): Row => [a, b, b === null ? null : c]);

  it('gives the tree of its rows in their order, as a list, under bounds and from a cursor', async () => {
    const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), id, id, async (rows, offset, limit) => {
      const selects = rows.map(([a, b, c], n) => `select ${n} as n, ${a} as id, ${b} + 0 as c_id, ${c} + 0 as c_c_id`);
      const parameter = { rows: raw(selects.join(' union all ')) };
      const { session } = db.factory;
      const bounded = treeOf(rows).slice(offset, offset + limit);
      expect(await session.selectList('tree', parameter)).toEqual(treeOf(rows));
      expect(await session.selectList('tree', parameter, { offset, limit })).toEqual(bounded);
      expect(await drain(session.selectCursor('tree', parameter, { offset, limit }))).toEqual(bounded);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});
