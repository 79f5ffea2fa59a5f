import { Configuration, type ConfigurationOptions, type SqlSessionFactory } from 'nestbatis';
import { mapperFile } from '../support/files';

export const squeeze = (sql: string) => sql.replace(/\s+/g, ' ').trim();

export function quietLogger() {
  const lines: string[] = [];
  const note = (line: string) => void lines.push(line);
  return { lines, log: note, warn: note, error: note };
}

/** Loads the elements as the namespace `t`. */
export function load(elements: string, options: ConfigurationOptions = {}) {
  return Configuration.load({ mapperLocations: [mapperFile(elements)], ...options });
}

/** The SQL of one statement body, with its white space collapsed, and then its values. */
export async function render(body: string, parameter?: unknown, options: ConfigurationOptions = {}) {
  const { sql, values } = (await load(`<update id="s">${body}</update>`, options)).render('t.s', parameter);
  return [squeeze(sql), ...values];
}

export async function failure(work: PromiseLike<unknown>): Promise<any> {
  const outcome = await work.then(
    () => undefined,
    (error: unknown) => ({ error }),
  );
  if (!outcome) throw new Error('It did not fail.');
  return outcome.error;
}

/** The ids of the statements that reach the database while the work runs. */
export async function statementsOf(factory: SqlSessionFactory, work: () => unknown) {
  const ids: string[] = [];
  const subscription = factory.events.subscribe(({ statementId }) => ids.push(statementId));
  try {
    await work();
    return ids;
  } finally {
    subscription.unsubscribe();
  }
}

export async function drain<T>(rows: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}
