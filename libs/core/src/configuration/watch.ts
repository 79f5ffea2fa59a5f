import { type FSWatcher, watch } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../errors';
import { findMapperFiles, splitLocation } from './mapper-files';
import type { MapperRegistry } from './mapper-registry';

/** An editor's save is several events. */
const SETTLE_MS = 50;

/** Reloads the mapper files when one changes, and returns the function that stops it. */
export function watchMappers(registry: MapperRegistry): () => void {
  const watchers = new Map<string, FSWatcher>();
  let timer: NodeJS.Timeout | undefined;

  // Folders are watched, because many editors save by replacing the file.
  const arm = (): void => {
    const bases = registry.locations.map(splitLocation).flatMap(({ base, pattern }) => (pattern ? [base] : []));
    for (const folder of new Set([...bases, ...findMapperFiles(registry.locations, []).map((file) => dirname(file))])) {
      watchers.get(folder)?.close();
      const watcher = watch(folder, { persistent: false }, (_event, name) => {
        if (name && !/\.xml$|^[^.]*$/i.test(name)) return;
        clearTimeout(timer);
        timer = setTimeout(reload, SETTLE_MS).unref();
      });
      watchers.set(
        folder,
        watcher.on('error', () => watchers.delete(folder)),
      );
    }
  };
  const reload = (): void => {
    try {
      arm();
      registry.reload();
      registry.logger.log('Reloaded the mapper files.');
    } catch (error) {
      registry.logger.error(
        `The mapper files were not reloaded, and their last good version stays. ${messageOf(error)}`,
      );
    }
  };

  arm();
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers.values()) watcher.close();
  };
}
