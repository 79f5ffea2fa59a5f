import { mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { ConfigurationError } from '../../errors';

function isHeld(file: string): boolean {
  try {
    const pid = Number(readFileSync(file, 'utf8'));
    // In a container every run has the same process id, so a lock older than this process is a leftover.
    if (pid === process.pid) return statSync(file).mtimeMs > Date.now() - process.uptime() * 1000;
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** PGlite lets two instances open one directory, and they then lose each other's writes. Returns the unlock. */
export function lockDirectory(directory: string): () => void {
  mkdirSync(directory, { recursive: true });
  const file = `${realpathSync(directory)}.lock`;
  if (isHeld(file)) {
    throw new ConfigurationError(
      `the embedded database in ${directory} is already open. Close the other application, or use a server. ` +
        `If there is none, delete ${file}.`,
    );
  }
  rmSync(file, { force: true });
  writeFileSync(file, String(process.pid), { flag: 'wx' });
  return () => rmSync(file, { force: true });
}
