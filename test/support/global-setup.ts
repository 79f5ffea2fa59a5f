import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** One scratch folder for the whole run. Workers find it through the environment. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'nestbatis-test-'));
  process.env.NESTBATIS_TEST_FOLDER = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
