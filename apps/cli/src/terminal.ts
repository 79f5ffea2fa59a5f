import { isAbsolute, relative } from 'node:path';

/** A path as short as it can be from the working directory. */
export function shortPath(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith('..') || isAbsolute(near) ? path : near || '.';
}

export function count(number: number, one: string, several = `${one}s`): string {
  return `${number} ${number === 1 ? one : several}`;
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function warn(text: string): void {
  clearProgress();
  process.stderr.write(`${text}\n`);
}

/** One line that overwrites itself. A log file or a pipe gets none of it. */
export function showProgress(done: number, total: number, subject: string): void {
  const { isTTY, columns } = process.stderr;
  if (isTTY) process.stderr.write(`\r\x1b[K${`[${done + 1}/${total}] ${subject}`.slice(0, (columns || 80) - 1)}`);
}

export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}
