import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A new folder that is removed when the run ends. */
export function scratchFolder() {
  return mkdtempSync(join(process.env.NESTBATIS_TEST_FOLDER!, 'case-'));
}

export function writeFile(name: string, content: string | Uint8Array, folder = scratchFolder()) {
  const file = join(folder, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
  return file;
}

/** A mapper file with the given elements, which start on its second line. */
export function mapperFile(elements: string, namespace = 't') {
  return writeFile(`${namespace}.mapper.xml`, `<mapper namespace="${namespace}">\n${elements}\n</mapper>\n`);
}
