import { CONTENDERS } from './compare.js';
import { SERVER_NAMES } from './database.js';
import { WORKLOADS } from './workloads.js';

const COLOURS = {
  nestbatis: '#d6204b',
  prepared: '#5b8fb9',
  drizzle: '#9dbfda',
  kysely: '#6fae8b',
  typeorm: '#d9ad5b',
  mikro: '#a493c7',
};
const [LABELS, PANEL, BAR, GAP, TOP, LONGEST] = [215, 360, 11, 14, 70, 6];
const SCALE = (PANEL - 50) / LONGEST;
const GROUP = Object.keys(COLOURS).length * BAR + GAP;

const text = (x, y, content, more = '') => `<text x="${x}" y="${y}" ${more}>${content}</text>`;

function panel(dialect, results, left) {
  const bars = Object.values(results).flatMap((result, row) =>
    Object.entries(COLOURS).map(([id, colour], index) => {
      const [y, width] = [TOP + row * GROUP + index * BAR, Math.round(Math.min(result[id].wall, LONGEST) * SCALE)];
      const label = result[id].wall.toFixed(2) + (result[id].wall > LONGEST ? ' →' : '');
      return `<rect x="${left}" y="${y}" width="${width}" height="${BAR - 1}" fill="${colour}"/>${text(left + width + 3, y + 9, label, 'font-size="10"')}`;
    }),
  );
  const floor = `<path d="M${left + SCALE} ${TOP - 4}v${Object.keys(results).length * GROUP}" stroke="#888" stroke-dasharray="2 3"/>`;
  return [text(left, TOP - 10, SERVER_NAMES[dialect], 'font-weight="bold"'), floor, ...bars];
}

/** A bar for each library's time, as a ratio to the floor's. */
export function toSvg({ servers }) {
  const names = Object.keys(Object.values(servers)[0].workloads);
  const [width, height] = [LABELS + PANEL * Object.keys(servers).length, TOP + names.length * GROUP];
  const parts = [
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(
      8,
      18,
      'Time as a ratio to hand-written driver code (the dotted line). Shorter is faster.',
      'font-weight="bold"',
    ),
    ...Object.entries(COLOURS).map(
      ([id, colour], index) =>
        `<rect x="${8 + index * 135}" y="29" width="10" height="10" fill="${colour}"/>${text(22 + index * 135, 38, CONTENDERS[id].title)}`,
    ),
    ...names.map((name, row) => text(8, TOP + row * GROUP + 36, WORKLOADS[name].title)),
    ...Object.entries(servers).flatMap(([dialect, { workloads }], index) =>
      panel(dialect, workloads, LABELS + index * PANEL),
    ),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12" fill="#222">\n${parts.join('\n')}\n</svg>\n`;
}
