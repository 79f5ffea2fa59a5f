import { deepStrictEqual } from 'node:assert';
import { median, medianRatio, shuffled, start } from './processes.js';
import { WORKLOADS } from './workloads.js';

/** `twin` is the floor again, in another process. Its distance from 1 is the noise. */
export const CONTENDERS = {
  floor: { title: 'Floor', file: 'floor' },
  twin: { title: 'Floor again', file: 'floor' },
  nestbatis: { title: 'NestBatis', file: 'nestbatis' },
  plugins: { title: 'With tenant, fill, soft delete', file: 'nestbatis', only: ['byKey'] },
  driver: { title: 'Driver as usual', file: 'driver' },
  typeorm: { title: 'TypeORM', file: 'typeorm', peer: true },
  mikro: { title: 'MikroORM', file: 'mikro-orm', peer: true },
  drizzle: { title: 'Drizzle', file: 'drizzle', peer: true },
  prepared: { title: 'Drizzle, prepared', file: 'drizzle', peer: true },
  kysely: { title: 'Kysely', file: 'kysely', peer: true },
};

/** For each contender and workload. V8 optimises a function only after thousands of calls. */
const WARM_UP_MS = 2_500;

async function measure(database, name, workers, rounds) {
  const { reset = [], vacuum, verify, bulk } = WORKLOADS[name];
  const ids = Object.keys(workers).filter((id) => CONTENDERS[id].only?.includes(name) ?? true);
  const ask = async (id, action) => {
    if (bulk || action === 'check') for (const sql of reset) await database.query(sql);
    if (vacuum && database.dialect === 'postgres') await database.query(`vacuum ${vacuum}`);
    return workers[id].ask({ action, name });
  };

  let expected;
  for (const id of ids) {
    const outcome = { ...(await ask(id, 'check')), stored: verify && (await database.query(verify)) };
    deepStrictEqual(outcome, (expected ??= outcome), `${id} does not give the floor's data in ${name}`);
  }

  const samples = Object.fromEntries(ids.map((id) => [id, []]));
  for (const id of ids) {
    const warm = performance.now() + WARM_UP_MS;
    while (performance.now() < warm) await ask(id, 'time');
  }
  for (let round = -2; round < rounds; round++) {
    for (const id of shuffled(ids)) {
      const sample = await ask(id, 'time');
      if (round >= 0) samples[id].push(sample);
    }
  }
  const of = (id, measure) => samples[id].map((sample) => sample[measure]);
  const summary = (id) => ({
    ms: median(of(id, 'wall')),
    wall: medianRatio(of(id, 'wall'), of('floor', 'wall')),
    cpu: medianRatio(of(id, 'cpu'), of('floor', 'cpu')),
    toNestBatis: medianRatio(of(id, 'wall'), of('nestbatis', 'wall')),
  });
  return Object.fromEntries(ids.map((id) => [id, summary(id)]));
}

/** The results by workload and contender. */
export async function compare(database, { workloads, contenders, rounds }) {
  const workers = {};
  try {
    for (const id of contenders)
      workers[id] = await start('lib/worker.js', [CONTENDERS[id].file, id, database.dialect, database.url]);
    const results = {};
    for (const name of workloads) {
      console.error(`${database.dialect}: ${WORKLOADS[name].title}`);
      results[name] = await measure(database, name, workers, WORKLOADS[name].bulk ? Math.ceil(rounds / 2) : rounds);
    }
    return results;
  } finally {
    await Promise.all(Object.values(workers).map((worker) => worker.stop()));
  }
}
