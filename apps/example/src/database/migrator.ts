import { Injectable } from '@nestjs/common';
import { InjectMapper, SqlSessionFactory } from 'nestbatis';
import { Umzug } from 'umzug';
import { SchemaMapper } from './schema.mapper';

/** Umzug decides what is due. The SQL goes through the application's own data source, so it runs embedded too. */
@Injectable()
export class Migrator {
  constructor(
    private readonly factory: SqlSessionFactory,
    @InjectMapper(SchemaMapper) private readonly schema: SchemaMapper,
  ) {}

  async migrate(): Promise<void> {
    const { factory, schema } = this;
    const ids = factory.configuration.statementIds.filter((id) => /^SchemaMapper\.\d/.test(id)).sort();
    await schema.createLog();
    await new Umzug({
      migrations: ids.map((id) => ({ name: id, up: () => factory.session.update(id) })),
      storage: {
        executed: () => schema.applied(),
        logMigration: async ({ name }) => void (await schema.record(name)),
        unlogMigration: async ({ name }) => void (await schema.forget(name)),
      },
      logger: undefined,
    }).up();
  }
}
