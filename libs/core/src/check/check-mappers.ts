import type { SqlSessionFactory } from '../session/sql-session-factory';
import { Checker, type CheckOptions, errorOf } from './checker';
import type { CheckReport } from './report';

/**
 * Has the databases prepare, and never run, every branch of every statement, and compares the entities with their
 * tables. It rejects only when a database cannot be reached.
 *
 * @example
 * const { faults } = await checkMappers(app.get(SqlSessionFactory));
 * expect(faults).toEqual([]);
 */
export async function checkMappers(factory: SqlSessionFactory, options: CheckOptions = {}): Promise<CheckReport> {
  const { registry, sources } = factory.runtime;
  return await new Checker({ registry, sources, loadFaults: registry.catalog.verify(), partial: false }, options).run();
}

/**
 * Does the same as `checkMappers`, and rejects with a `ConfigurationError` that lists the faults if there are any.
 *
 * @example
 * await assertMappers(app.get(SqlSessionFactory));
 * await app.listen(3000);
 */
export async function assertMappers(factory: SqlSessionFactory, options: CheckOptions = {}): Promise<CheckReport> {
  const report = await checkMappers(factory, options);
  if (!report.ok) throw errorOf(report);
  return report;
}
