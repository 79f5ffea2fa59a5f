import { Mapper, ResultMap, Results, Select } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { databases, useDatabase } from '../support/databases';
import { mapperFile } from '../support/files';
import { drain } from '../xml/support';
import { Book, Novel, outline, schema, Shelf, typeAliases, Writer } from './library';

class Catalogue {
  id!: number;
  titles = new Set<string>();
  books: Book[] = [];
}

const JOINED = `select s.id, s.label, b.id as b_id, b.title as b_title, b.kind as b_kind, b.pages as b_pages,
  w.id as b_w_id, w.full_name as b_w_full_name
  from shelf s left join book b on b.shelf_id = s.id left join writer w on w.id = b.writer_id`;

const shared = mapperFile(
  `<resultMap id="writer" type="Writer">
    <constructor><arg name="fullName" column="full_name"/><idArg name="id" column="id"/></constructor>
  </resultMap>
  <resultMap id="titled" type="Book"><id property="id" column="id"/><result property="title" column="title"/></resultMap>`,
  'org.shop.Shared',
);

const file = mapperFile(`
  <resultMap id="book" type="Book" extends="org.shop.Shared.titled">
    <association property="writer" resultMap="org.shop.Shared.writer" columnPrefix="w_"/>
    <discriminator column="kind" javaType="string">
      <case value="novel" resultType="Novel"><result property="pages" column="pages"/></case>
    </discriminator>
  </resultMap>
  <resultMap id="shelf" type="Shelf">
    <id property="id" column="id"/><result property="label" column="label"/>
    <collection property="books" resultMap="book" columnPrefix="b_"/>
  </resultMap>
  <select id="scattered" resultMap="shelf">${JOINED} order by coalesce(b.id, 9)</select>
  <select id="ordered" resultMap="shelf" resultOrdered="true" fetchSize="2">${JOINED} order by s.id, b.id</select>

  <resultMap id="tree" type="Shelf">
    <id property="id" column="id"/><result property="label" column="label"/>
    <association property="parent" resultMap="tree" columnPrefix="p_" notNullColumn="id"/>
  </resultMap>
  <select id="tree" resultMap="tree">
    select s.id, s.label, p.id as p_id, coalesce(p.label, 'filler') as p_label
    from shelf s left join shelf p on p.id = s.parent_id order by s.id
  </select>

  <resultMap id="circular" type="Shelf">
    <id property="id" column="id"/>
    <discriminator column="label"><case value="top" resultMap="middle"/></discriminator>
  </resultMap>
  <resultMap id="middle" type="Shelf">
    <discriminator column="id"><case value="1" resultMap="owner"/></discriminator>
  </resultMap>
  <resultMap id="owner" type="Shelf" extends="circular">
    <collection property="books" ofType="Book">
      <id property="id" column="b_id"/><association property="shelf" resultMap="circular"/>
    </collection>
  </resultMap>
  <select id="circular" resultMap="circular">${JOINED} where s.id = 1</select>

  <resultMap id="catalogue" type="Catalogue">
    <id property="id" column="id"/>
    <collection property="titles" ofType="string"><result column="b_title"/></collection>
    <association property="books" resultMap="org.shop.Shared.titled" columnPrefix="b_"/>
  </resultMap>
  <select id="catalogue" resultMap="catalogue">${JOINED} where s.id = 1 order by b.id</select>

  <resultMap id="pairs" type="map">
    <id property="id" column="id"/>
    <collection property="left" ofType="int"><result column="l"/></collection>
    <collection property="right" ofType="int"><result column="r"/></collection>
  </resultMap>
  <select id="pairs" resultMap="pairs">select 1 as id, a.id as l, b.id as r from writer a, shelf b order by 2, 3</select>`);

@Mapper({ namespace: 't', entity: Shelf })
class Shelves {
  @Select(`${JOINED} order by s.id, b.id`)
  @Results({
    id: 'decorated',
    value: [
      { property: 'id', column: 'id', id: true },
      { property: 'label', column: 'label' },
      { property: 'books', many: { resultMap: 'book', columnPrefix: 'b_' } },
    ],
  })
  all!: () => Promise<Shelf[]>;

  @Select(`${JOINED} where s.id = 2`)
  @ResultMap('decorated')
  second!: () => Promise<Shelf[]>;
}

describe.each(databases)('joined result maps on %s', (kind) => {
  const db = useDatabase(kind, schema, {
    typeAliases: { ...typeAliases, Catalogue },
    mapperLocations: [file, shared],
    mappers: [Shelves],
  });
  const list = <T = Shelf>(id: string, bounds?: object) => db.factory.session.selectList<T>(id, undefined, bounds);
  const stream = (id: string, bounds?: object) => drain(db.factory.session.selectCursor<Shelf>(id, undefined, bounds));
  const everything = ['top:Ash,Cedar,Date', 'middle:Birch', 'low:'];

  it('group rows that are not adjacent, and give a childless parent an empty list', async () => {
    expect(outline(await list('scattered'))).toEqual(everything);
  });

  it('give an inline case its own class and all that its map inherits', async () => {
    const [{ books }] = await list('ordered');
    expect(books.slice(0, 2)).toStrictEqual([
      Object.assign(new Novel(), { id: 1, title: 'Ash', pages: 300, writer: new Writer(1, 'Ines') }),
      Object.assign(new Book(), { id: 3, title: 'Cedar', writer: null }),
    ]);
  });

  it('count parents under row bounds, and keep their collections whole', async () => {
    expect(outline(await list('scattered', { limit: 1 }))).toEqual([everything[0]]);
    expect(outline(await list('ordered', { offset: 1, limit: 1 }))).toEqual([everything[1]]);
  });

  it('give a cursor whole parents, with resultOrdered and without', async () => {
    expect(outline(await stream('ordered'))).toEqual(everything);
    expect(outline(await stream('scattered'))).toEqual(everything);
    expect(outline(await stream('scattered', { limit: 1 }))).toEqual([everything[0]]);
  });

  it('give a cursor with the limit 0 no rows', async () => {
    expect(await stream('ordered', { limit: 0 })).toEqual([]);
  });

  it('follow a recursive prefix as far as the columns go, and heed notNullColumn', async () => {
    expect((await list('tree')).map(({ parent }) => parent && [parent.label, parent.parent])).toEqual([
      null,
      ['top', null],
      ['middle', null],
    ]);
  });

  it('point a child back to its parent, also through two discriminators', async () => {
    const [shelf] = await list('circular');
    expect(shelf.books.map((book) => book.shelf === shelf)).toEqual([true, true, true]);
  });

  it('fill the kind of collection that the class starts a property with', async () => {
    const [{ titles, books }] = await list<Catalogue>('catalogue');
    expect(titles).toEqual(new Set(['Ash', 'Cedar', 'Date']));
    expect(books.map(({ id }) => id)).toEqual([1, 3, 4]);
  });

  it('undo the product of two sibling collections', async () => {
    expect(await list('pairs')).toEqual([{ id: 1, left: [1, 2], right: [1, 2, 3] }]);
  });

  it('work the same from @Results and @ResultMap', async () => {
    const shelves = db.factory.getMapper(Shelves);
    expect(outline(await shelves.all())).toEqual(everything);
    expect(outline(await shelves.second())).toEqual([everything[1]]);
  });
});
