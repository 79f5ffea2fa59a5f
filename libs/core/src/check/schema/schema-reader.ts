import type { Connection } from '../../drivers/driver';
import { type DialectName, quoteName } from '../../sql/lexer';
import type { CatalogQuery, SchemaCatalog, TableName, TableSchema } from './model';
import { mysqlCatalog } from './mysql-catalog';
import { postgresCatalog } from './postgres-catalog';

/** Reads tables and views from a database's catalog. */
export class SchemaReader {
  readonly #catalog: SchemaCatalog;
  readonly #query: CatalogQuery;

  constructor(
    private readonly connection: Connection,
    readonly dialect: DialectName,
  ) {
    this.#catalog = dialect === 'postgres' ? postgresCatalog : mysqlCatalog;
    this.#query = async (sql, values) => {
      const { rows } = await connection.execute(sql, values, false);
      return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
    };
  }

  /** Those of one schema, or else those that a bare name reaches. */
  list(schema?: string): Promise<TableName[]> {
    return this.#catalog.list(this.#query, schema);
  }

  /** Undefined if there is no such table. Rejects with a `DatabaseError` if it cannot be selected from. */
  async read(name: TableName): Promise<TableSchema | undefined> {
    const table = await this.#catalog.read(this.#query, name);
    if (!table) return undefined;
    const quote = (part: string): string => quoteName(part, this.dialect);
    const list = table.columns.map((column) => quote(column.name)).join(', ');
    const from = [name.schema ?? [], name.name].flat().map(quote).join('.');
    // The codec goes by a result's description, so that is asked in place of guessing from the type's name.
    const described = await this.connection.describe(`select ${list || '*'} from ${from}`, []);
    const columns = table.columns.map((column, at) => {
      const { kind, array } = described[at]!;
      return { ...column, kind, array };
    });
    return { ...table, columns };
  }
}
