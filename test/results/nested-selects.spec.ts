import { Lazy, Mapper, Results, Select, TooManyResultsError } from 'nestbatis';
import { describe, expect, it } from 'vitest';
import { fastest, useDatabase } from '../support/databases';
import { mapperFile } from '../support/files';
import { drain, statementsOf } from '../xml/support';
import { type Book, outline, schema, Shelf, typeAliases, Writer } from './library';

const IN = '<foreach collection="list" item="id" open="(" separator="," close=")">#{id}</foreach>';

class Credit {
  constructor(readonly writer: Writer) {}
}

const file = mapperFile(`
  <resultMap id="shelf" type="Shelf">
    <id property="id" column="id"/><collection property="books" column="id" select="booksOn"/>
  </resultMap>
  <resultMap id="book" type="Book">
    <association property="shelf" column="shelf_id" select="shelf"/>
    <association property="writer" column="writer_id" select="writer"/>
  </resultMap>
  <select id="shelf" resultMap="shelf">select id, label from shelf where id = #{id}</select>
  <select id="booksOn" resultMap="book">select * from book where shelf_id = #{id} order by id</select>
  <select id="writer" resultType="Writer">select * from writer where id = #{id}</select>

  <resultMap id="composite" type="map">
    <collection property="titles" column="{shelf=id, least=pages}" select="thickTitles"/>
  </resultMap>
  <select id="composite" resultMap="composite">select 1 as id, 200 as pages</select>
  <select id="thickTitles" resultType="string">select title from book where shelf_id = #{shelf} and pages > #{least}</select>

  <resultMap id="credit" type="Credit"><constructor><arg column="writer_id" select="writer"/></constructor></resultMap>
  <select id="credits" resultMap="credit">select writer_id from book where id &lt; 3 order by id</select>

  <resultMap id="crowded" type="map"><association property="book" column="id" select="booksOn"/></resultMap>
  <select id="crowded" resultMap="crowded">select 1 as id</select>

  <resultMap id="lazy" type="Shelf">
    <id property="id" column="id"/><collection property="books" column="id" select="plainBooks" fetchType="lazy"/>
  </resultMap>
  <select id="lazy" resultMap="lazy">select id, label from shelf where id = 2</select>
  <select id="plainBooks" resultType="map">select title from book where shelf_id = #{id} order by id</select>
  <insert id="shelve">insert into book (id, shelf_id, title) values (9, 2, 'Unsaved')</insert>

  <resultMap id="batchedShelf" type="Shelf">
    <id property="id" column="id"/>
    <collection property="books" column="id" select="booksOnAll" fetchType="batch" foreignColumn="shelf_id"/>
  </resultMap>
  <resultMap id="batchedBook" type="Book">
    <association property="shelf" column="shelf_id" select="shelvesById" fetchType="batch" foreignColumn="id"/>
    <association property="writer" column="writer_id" select="writersById" fetchType="batch" foreignColumn="id"/>
  </resultMap>
  <select id="batched" resultMap="batchedShelf">select id, label from shelf order by id</select>
  <select id="shelvesById" resultMap="batchedShelf">select id, label from shelf where id in ${IN}</select>
  <select id="booksOnAll" resultMap="batchedBook">select * from book where shelf_id in ${IN} order by id</select>
  <select id="writersById" resultType="Writer">select * from writer where id in ${IN}</select>

  <resultMap id="pairs" type="map">
    <collection property="titles" column="{s=s, w=w}" select="titlesOf" fetchType="batch" foreignColumn="shelf_id, writer_id"/>
  </resultMap>
  <select id="pairs" resultMap="pairs">select s.id as s, w.id as w from shelf s, writer w where s.id &lt; 3 order by 1, 2</select>
  <select id="titlesOf" resultType="string">
    select title, shelf_id, writer_id from book where (shelf_id, writer_id) in
    <foreach collection="list" item="key" open="(" separator="," close=")">(#{key.s}, #{key.w})</foreach> order by id
  </select>`);

@Mapper(Shelf)
class Crates {
  @Select('select n as id from crate order by n')
  @Results([
    { property: 'id', column: 'id', id: true },
    { property: 'books', column: 'id', many: { select: 'contents', fetchType: 'batch', foreignColumn: 'n' } },
  ])
  all!: () => Promise<Shelf[]>;

  @Select(`<script>select n, -n as id from crate where n % 2 = 0 and n in ${IN}</script>`)
  contents!: (ids: number[]) => Promise<Shelf[]>;
}

describe.each(fastest)('nested selects on %s', (kind) => {
  const thousand = Array.from({ length: 1_000 }, (_, n) => `(${n + 1})`).join();
  const options = { typeAliases: { ...typeAliases, Credit }, mapperLocations: [file], mappers: [Crates] };
  const db = useDatabase(
    kind,
    [...schema, 'create table crate (n int)', `insert into crate values ${thousand}`],
    options,
  );
  const one = async <T = Shelf>(id: string, parameter?: unknown) =>
    (await db.factory.session.selectOne<T>(id, parameter))!;

  it('close a cycle on the same object, run each key once, and skip a null key', async () => {
    let shelf!: Shelf;
    const sent = await statementsOf(db.factory, async () => (shelf = await one('t.shelf', 1)));
    expect(sent).toEqual(['t.shelf', 't.booksOn', 't.writer']);
    expect(shelf.books.every((book) => book.shelf === shelf)).toBe(true);
    expect(shelf.books.map(({ writer }) => writer)).toEqual([new Writer(1, 'Ines'), null, new Writer(1, 'Ines')]);
  });

  it('pass a composite key by name', async () => {
    expect(await one('composite')).toMatchObject({ titles: ['Ash'] });
  });

  it('feed a constructor', async () => {
    const credits = await db.factory.session.selectList<Credit>('credits');
    expect(credits).toStrictEqual([new Credit(new Writer(1, 'Ines')), new Credit(new Writer(2, 'Olu'))]);
  });

  it('refuse several rows for an association', async () => {
    await expect(one('crowded')).rejects.toThrow(TooManyResultsError);
  });

  it('load a lazy property once, when it is awaited, and leave it out of JSON until then', async () => {
    const shelf = await one<{ books: Lazy<Book[]> }>('lazy');
    expect(shelf.books).toBeInstanceOf(Lazy);
    expect(JSON.stringify(shelf)).toBe('{"id":2,"label":"middle"}');
    expect(await statementsOf(db.factory, () => Promise.all([shelf.books, shelf.books]))).toEqual(['t.plainBooks']);
    expect(JSON.stringify(shelf)).toContain('"books":[{"title":"Birch"}]');
  });

  it('load a lazy property in its transaction while that lasts, and by itself afterwards', async () => {
    const session = db.factory.openSession();
    await session.insert('shelve');
    const [inside, after] = [await session.selectOne<Shelf>('lazy'), await session.selectOne<Shelf>('lazy')];
    expect(await inside!.books).toHaveLength(2);
    await session.close();
    expect(await after!.books).toHaveLength(1);
  });

  it('are all lazy under lazyLoadingEnabled', async () => {
    const { factory } = await db.another({ ...options, settings: { lazyLoadingEnabled: true } });
    const shelf = await factory.session.selectOne<Shelf>('t.shelf', 2);
    expect(shelf!.books).toBeInstanceOf(Lazy);
    expect(await (await shelf!.books)[0].writer).toEqual(new Writer(2, 'Olu'));
  });

  it('cost one more query for 1,000 parents when batched', async () => {
    let crates!: Shelf[];
    const sent = await statementsOf(db.factory, async () => (crates = await db.factory.getMapper(Crates).all()));
    expect(sent).toEqual(['Crates.all', 'Crates.contents']);
    expect(crates.map(({ books }) => books.map(({ id }) => id))).toEqual(
      Array.from({ length: 1_000 }, (_, at) => (at % 2 ? [-at - 1] : [])),
    );
  });

  it('are batched level by level, through a cycle, and under a cursor', async () => {
    let shelves!: Shelf[];
    const sent = await statementsOf(db.factory, async () => (shelves = await db.factory.session.selectList('batched')));
    expect(sent).toEqual(['t.batched', 't.booksOnAll', 't.shelvesById', 't.writersById']);
    expect(outline(shelves)).toEqual(['top:Ash,Cedar,Date', 'middle:Birch', 'low:']);
    expect(shelves[1].books[0].shelf!.books[0].writer).toEqual(new Writer(2, 'Olu'));
    expect(outline(await drain(db.factory.session.selectCursor<Shelf>('batched')))).toEqual(outline(shelves));
  });

  it('are batched by a composite key', async () => {
    const pairs = await db.factory.session.selectList<{ titles: string[] }>('pairs');
    expect(pairs.map(({ titles }) => titles)).toEqual([['Ash', 'Date'], [], [], ['Birch']]);
  });
});
