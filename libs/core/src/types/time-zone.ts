import { ConfigurationError } from '../errors';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

/** The zone of zoneless timestamps. Times are milliseconds; a wall time is the clock's reading taken as UTC. */
export interface TimeZone {
  /** An IANA name, or an offset as `+02:00`. */
  readonly name: string;
  readonly fixed: boolean;
  offsetAt(instant: number): number;
  instantOf(wallTime: number): number;
}

export function formatOffset(offset: number): string {
  const part = (unit: number): string => String(Math.floor(Math.abs(offset) / unit) % 60).padStart(2, '0');
  return `${offset < 0 ? '-' : '+'}${part(HOUR)}:${part(60_000)}${offset % 60_000 ? `:${part(1000)}` : ''}`;
}

function parseOffset(text: string): number | undefined {
  const match = /^(?:GMT|UTC)?([+-])(\d\d?)(?::?([0-5]\d))?(?::(\d\d))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign, hours, minutes = 0, seconds = 0] = match;
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function fixedZone(offset: number): TimeZone {
  return { name: formatOffset(offset), fixed: true, offsetAt: () => offset, instantOf: (wall) => wall - offset };
}

function namedZone(name: string): TimeZone {
  const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  const lookUp = (instant: number): number => parseOffset(format.format(instant).split('GMT')[1] ?? '') ?? 0;
  // Intl costs microseconds a call, so the offset is remembered for each day on which it does not change.
  const days = new Map<number, number | null>();
  const offsetAt = (instant: number): number => {
    const start = Math.floor(instant / DAY) * DAY;
    let offset = days.get(start);
    if (offset === undefined) {
      if (days.size > 50_000) days.clear();
      offset = lookUp(start);
      days.set(start, (offset = offset === lookUp(start + DAY - 1) ? offset : null));
    }
    return offset ?? lookUp(instant);
  };
  const instantOf = (wall: number): number => {
    // A repeated wall time is its later instant, and a skipped one is read with the earlier offset, as in PostgreSQL.
    const after = offsetAt(wall + DAY);
    return offsetAt(wall - after) === after ? wall - after : wall - offsetAt(wall - DAY);
  };
  return { name, fixed: false, offsetAt, instantOf };
}

export function resolveTimeZone(name = 'UTC'): TimeZone {
  const offset = /^(?:utc|z|gmt|etc\/utc)$/i.test(name) ? 0 : parseOffset(name);
  if (offset !== undefined && Math.abs(offset) <= 14 * HOUR) return fixedZone(offset);
  try {
    return namedZone(name);
  } catch (cause) {
    throw new ConfigurationError(`timezone "${name}" is not known. Use a name like Europe/Berlin, or +02:00.`, {
      cause,
    });
  }
}
