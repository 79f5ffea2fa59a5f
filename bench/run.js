import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { toSvg } from './lib/chart.js';
import { compare, CONTENDERS } from './lib/compare.js';
import { SERVERS, withDatabase } from './lib/database.js';
import { compareHttp } from './lib/http.js';
import { bootTime, probe } from './lib/probes.js';
import { toMarkdown } from './lib/report.js';
import { WORKLOADS } from './lib/workloads.js';

const CHOICES = {
  only: [...Object.keys(WORKLOADS), 'http', 'cursor', 'scaling', 'render', 'boot'],
  database: Object.keys(SERVERS),
  against: Object.keys(CONTENDERS),
};

const HELP = `npm run bench -- [options]
${Object.entries(CHOICES)
  .map(([name, choices]) => `  --${name.padEnd(9)} some of ${choices.join(',')}`)
  .join('\n')}
  --rounds    timed rounds of each workload (41)
  --write     puts a full run's results into docs/performance.md`;

const text = { type: 'string' };
const { values: flags } = parseArgs({
  options: {
    only: text,
    database: text,
    against: text,
    rounds: { ...text, default: '41' },
    write: { type: 'boolean' },
    help: { type: 'boolean' },
  },
});
const [only, databases, against] = Object.entries(CHOICES).map(([name, all]) => flags[name]?.split(',') ?? all);
const valid = Object.values(CHOICES).every((all, index) =>
  [only, databases, against][index].every((choice) => all.includes(choice)),
);
const rounds = Number(flags.rounds);
if (flags.help || !valid || !(rounds >= 1) || (flags.write && (flags.only || flags.database || flags.against))) {
  console.log(HELP);
  process.exit(flags.help ? 0 : 2);
}

const workloads = only.filter((name) => name in WORKLOADS);
const contenders = [...new Set(['floor', 'twin', 'nestbatis', ...against])];
const results = { servers: {} };
for (const dialect of databases) {
  results.servers[dialect] = await withDatabase(dialect, async (database) => ({
    version: database.version,
    workloads: workloads.length ? await compare(database, { workloads, contenders, rounds }) : undefined,
    http: only.includes('http') ? await compareHttp(database, Math.ceil(rounds / 2)) : undefined,
    cursor: only.includes('cursor') ? await probe('cursor', dialect, database.url) : undefined,
    scaling: only.includes('scaling') ? await probe('scaling', dialect, database.url) : undefined,
    floorScaling: only.includes('scaling') ? await probe('scaling', dialect, database.url, 'floor') : undefined,
  }));
}
if (only.includes('render')) results.render = await probe('render');
if (only.includes('boot')) results.boot = { 200: await bootTime(200), 2000: await bootTime(2000) };

const filepath = fileURLToPath(new URL('../docs/performance.md', import.meta.url));
const tidy = async (markdown) => format(markdown, { ...(await resolveConfig(filepath)), filepath });
const report = toMarkdown(results);
console.log(await tidy(report));
if (flags.write) {
  const page = readFileSync(filepath, 'utf8').replace(
    /(?<=<!-- results -->)[^]*(?=<!-- end of results -->)/,
    () => `\n\n${report}\n\n`,
  );
  writeFileSync(filepath, await tidy(page));
  writeFileSync(filepath.replace(/md$/, 'svg'), toSvg(results));
}
