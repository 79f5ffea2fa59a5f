export class Shelf {
  id!: number;
  label!: string;
  books!: Book[];
  parent?: Shelf;
}

export class Book {
  id!: number;
  title!: string;
  shelf?: Shelf;
  writer?: Writer;
}

export class Novel extends Book {
  pages!: number;
}

export class Writer {
  constructor(
    readonly id: number,
    readonly fullName: string,
  ) {}
}

export const typeAliases = { Shelf, Book, Novel, Writer };

/** The books of the first shelf are not adjacent in the order of their ids, and the last shelf is empty. */
export const schema = [
  'create table shelf (id int primary key, label varchar(20), parent_id int)',
  'create table writer (id int primary key, full_name varchar(20))',
  'create table book (id int primary key, shelf_id int, writer_id int, title varchar(20), kind varchar(10), pages int)',
  "insert into shelf values (1, 'top', null), (2, 'middle', 1), (3, 'low', 2)",
  "insert into writer values (1, 'Ines'), (2, 'Olu')",
  `insert into book values (1, 1, 1, 'Ash', 'novel', 300), (2, 2, 2, 'Birch', 'atlas', 40),
    (3, 1, null, 'Cedar', null, null), (4, 1, 1, 'Date', 'novel', 120)`,
];

/** Each shelf as `label:title,title`. */
export const outline = (shelves: Shelf[]) =>
  shelves.map(({ label, books }) => `${label}:${books.map(({ title }) => title).join()}`);
