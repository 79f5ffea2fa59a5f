import type { FieldStrategy, IdType } from '../settings/settings';
import type { Class } from '../support/objects';
import type { Conversion } from '../types/codec';
import type { FillTime } from './decorators';

export interface ColumnInfo {
  readonly property: string;
  /** The column's name in a data source, or null where it is absent. */
  columnIn(dataSource: string | undefined): string | null;
  readonly conversion: Conversion;
  readonly id?: { readonly type: IdType; readonly sequence?: string };
  readonly fill?: FillTime;
  readonly select: boolean;
  readonly expression?: string;
  readonly insertStrategy: FieldStrategy;
  readonly updateStrategy: FieldStrategy;
}

export interface SoftDelete {
  readonly column: ColumnInfo;
  /** What a live row holds. */
  readonly live: number | string | boolean | null;
  /** What a deletion writes: the `deleted` value, the time, or the row's own id. */
  readonly marker: 'flag' | 'timestamp' | 'id';
  readonly deleted: number | string | boolean | null;
}

/** An entity's table, as its decorators and the settings describe it. */
export interface TableInfo {
  readonly entity: Class;
  /** The table's name in the default data source. */
  readonly name: string;
  /** Undefined where the entity names its table for other data sources only. */
  nameIn(dataSource: string | undefined): string | undefined;
  readonly columns: readonly ColumnInfo[];
  readonly ids: readonly ColumnInfo[];
  readonly version?: ColumnInfo;
  readonly softDelete?: SoftDelete;
  column(property: string): ColumnInfo | undefined;
}
