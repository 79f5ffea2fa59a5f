import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { CONTENDERS } from './compare.js';
import { SERVER_NAMES } from './database.js';
import { HTTP_LAYERS } from './http.js';
import { WORKLOADS } from './workloads.js';

const fixed = (number, digits = 2) => number.toFixed(digits);
const whole = (number) => Math.round(number).toLocaleString('en-US');
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

const PACKAGES = [
  '../../node_modules/pg',
  '../../node_modules/mysql2',
  '../../node_modules/@nestjs/core',
  '../node_modules/typeorm',
  '../node_modules/@mikro-orm/core',
  '../node_modules/drizzle-orm',
  '../node_modules/kysely',
  '../node_modules/mybatis-mapper',
];

function setting(servers) {
  const versions = PACKAGES.map((path) =>
    JSON.parse(readFileSync(new URL(`${path}/package.json`, import.meta.url), 'utf8')),
  );
  const software = [
    ...Object.entries(servers).map(([dialect, { version }]) => `${SERVER_NAMES[dialect]} ${version}`),
    ...versions.map(({ name, version }) => `${name} ${version}`),
  ];
  return `Measured on ${cpus().length} cores (${cpus()[0].model}) with ${whole(totalmem() / 2 ** 30)} GiB, which the servers share: Node ${process.versions.node}, ${software.join(', ')}.`;
}

function comparison(dialect, results) {
  const ids = Object.keys(Object.values(results)[0]).filter((id) => id !== 'floor' && !CONTENDERS[id].only);
  const rows = Object.entries(results).map(([name, result]) => [
    WORKLOADS[name].title,
    `${result.floor.ms.toPrecision(3)} ms`,
    ...ids.map(
      (id) =>
        `${id === 'nestbatis' ? `**${fixed(result[id].wall)}**` : fixed(result[id].wall)} (${fixed(result[id].cpu, 1)})`,
    ),
  ]);
  return `### ${SERVER_NAMES[dialect]}\n\n${table(['Workload', 'Floor', ...ids.map((id) => CONTENDERS[id].title)], rows)}`;
}

/** Each is a title, the limit in words, and a function that gives one server's figure and whether that meets it. */
function serverTargets({ workloads, http, cursor, scaling, floorScaling }) {
  const bestPeer = (name) =>
    Math.min(
      ...Object.entries(workloads[name]).flatMap(([id, { toNestBatis }]) => (CONTENDERS[id].peer ? toNestBatis : [])),
    );
  const reads = Object.keys(workloads ?? {}).filter((name) => !WORKLOADS[name].bulk);
  const noise = Math.max(...reads.map((name) => Math.abs((workloads[name].twin?.wall ?? 1) - 1)));
  const most = (figure, limit, digits) => [fixed(figure, digits), figure <= limit];
  const least = (figure, limit) => [fixed(figure), figure >= limit];
  const scaled = (name) => [`${fixed(scaling[name], 1)}, floor ${fixed(floorScaling[name], 1)}`, scaling[name] <= 12];
  return (dialect) =>
    [
      reads.length && [
        'Reads and the transaction, the worst ratio to the floor',
        'at most 1.10',
        most(Math.max(...reads.map((name) => workloads[name].nestbatis.wall)), 1.1),
      ],
      reads.length && [
        "The same, the closest peer's time over ours",
        'at least 1, less the noise',
        least(Math.min(...reads.map(bestPeer)), 1 - noise),
      ],
      workloads?.insert && [
        "Bulk insert, the best peer's time over ours",
        'at least 3; on MariaDB 1.3',
        least(bestPeer('insert'), dialect === 'mysql' ? 1.3 : 3),
      ],
      workloads?.update && ["Bulk update, the best peer's time over ours", 'at least 3', least(bestPeer('update'), 3)],
      workloads?.byKey?.plugins && [
        'Select by key with tenant, fill and soft delete, over without',
        'at most 1.10',
        most(workloads.byKey.plugins.toNestBatis, 1.1),
      ],
      http && ["HTTP requests a second, over the floor's", 'at least 0.95', least(http.nestbatis.toFloor, 0.95)],
      http && ["The same, over the usual driver code's", 'at least 0.95', least(http.nestbatis.toDriver, 0.95)],
      http && [
        "The same, over @nestjs/typeorm's",
        'at least 1',
        least(http.nestbatis.toFloor / http.typeorm.toFloor, 1),
      ],
      cursor && ['A cursor over 5 million rows, MB added', 'under 100', most(cursor.megabytes, 100, 0)],
      scaling && ['Time for 50,000 rows over 5,000', 'at most 12', scaled('rows')],
      scaling && ['The same, joined into parents', 'at most 12', scaled('joinedRows')],
      scaling && ['Time for a select with 50,000 list items over 5,000', 'at most 12', scaled('listItems')],
    ].filter(Boolean);
}

const shown = ([figure, met]) => (met ? figure : `${figure} **(missed)**`);

function targets({ servers, render, boot }) {
  const columns = Object.entries(servers).map(([dialect, results]) => serverTargets(results)(dialect));
  const rows = (columns[0] ?? []).map(([title, limit], index) => [
    title,
    limit,
    ...columns.map((column) => shown(column[index][2])),
  ]);
  const others = [
    render && [
      `Rendering the search, over mybatis-mapper (${whole(render.ours)} and ${whole(render.theirs)} a second)`,
      'at least 50',
      shown([fixed(render.ratio, 0), render.ratio >= 50]),
    ],
    boot && [
      'Loading 200 mapper files of 7 statements, ms',
      'under 1,000',
      shown([whole(boot[200]), boot[200] < 1000]),
    ],
    boot && [
      'Time for 2,000 files over 200',
      'at most 12',
      shown([fixed(boot[2000] / boot[200], 1), boot[2000] / boot[200] <= 12]),
    ],
  ].filter(Boolean);
  const heading = ['Measure', 'Target', ...Object.keys(servers).map((dialect) => SERVER_NAMES[dialect])];
  return [
    '### Targets',
    rows.length && table(heading, rows),
    others.length && table(['Without a database', 'Target', 'Result'], others),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function httpTable(servers) {
  const rows = Object.entries(servers).flatMap(([dialect, { http }]) =>
    http
      ? [
          [
            SERVER_NAMES[dialect],
            ...Object.values(http).map(({ rate, toFloor }) => `${whole(rate)} (${fixed(toFloor)})`),
          ],
        ]
      : [],
  );
  return rows.length && `### HTTP requests a second\n\n${table(['Server', ...Object.values(HTTP_LAYERS)], rows)}`;
}

export function toMarkdown(results) {
  const comparisons = Object.entries(results.servers).map(
    ([dialect, { workloads }]) => workloads && comparison(dialect, workloads),
  );
  return [setting(results.servers), ...comparisons, httpTable(results.servers), targets(results)]
    .filter(Boolean)
    .join('\n\n');
}
