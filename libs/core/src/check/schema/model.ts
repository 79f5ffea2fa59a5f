import type { Column } from '../../types/codec';

/** A column as the catalog has it. `kind` and `array` are what the codec makes of it. */
export interface ColumnSchema extends Column {
  /** As the database spells it, such as `character varying(80)`. */
  readonly type: string;
  readonly nullable: boolean;
  /** Whether an insert may leave it out and still gets a value. */
  readonly hasDefault: boolean;
  /** `counter` is an identity, serial or auto-increment column. */
  readonly counter: boolean;
  /** Only the database may write it. */
  readonly readOnly: boolean;
  /** A PostgreSQL array, also of a type that the codec reads as text. */
  readonly list: boolean;
  /** The members of an enum. */
  readonly values?: readonly string[];
  readonly comment?: string;
}

export interface TableName {
  /** Absent for a table that its bare name reaches. */
  readonly schema?: string;
  readonly name: string;
}

export interface TableSchema extends TableName {
  readonly view: boolean;
  readonly comment?: string;
  readonly columns: readonly ColumnSchema[];
  /** The columns of the primary key, in its order. */
  readonly key: readonly string[];
}

/** Runs a query of the catalog, and gives every value as text. */
export type CatalogQuery = (sql: string, values: readonly unknown[]) => Promise<(string | null)[][]>;

export type CatalogTable = Omit<TableSchema, 'columns'> & { readonly columns: readonly Omit<ColumnSchema, 'kind'>[] };

/** What differs between the databases' catalogs. */
export interface SchemaCatalog {
  list(query: CatalogQuery, schema: string | undefined): Promise<TableName[]>;
  read(query: CatalogQuery, table: TableName): Promise<CatalogTable | undefined>;
}
