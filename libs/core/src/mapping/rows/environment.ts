import type { TableRegistry } from '../../entity/table-registry';
import type { Settings } from '../../settings/settings';
import type { EngineLogger } from '../../support/logger';
import type { Class } from '../../support/objects';
import type { Codec } from '../../types/codec';
import type { ClassShape } from '../class-shape';

/** What mapping the rows of one data source draws on. */
export interface RowEnvironment {
  readonly settings: Settings;
  readonly codec: Codec;
  readonly dataSource: string;
  readonly tables: TableRegistry;
  readonly logger: EngineLogger;
  shapeOf(type: Class): ClassShape;
}
