import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/files';

it(
  'refuses what is past the limits, and reads what is merely odd, in a heap of 256 MB',
  { timeout: 180_000 },
  async () => {
    const args = ['--max-old-space-size=256', join(__dirname, 'oversized.cjs'), join(scratchFolder(), 'big.xml')];
    const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 170_000 });
    const refusal = (reason: string) => expect.stringContaining(reason);
    expect(JSON.parse(stdout)).toEqual({
      'a large file': refusal('larger than 8388608 bytes'),
      'countless tags': refusal('over 200000 tags'),
      'countless faults': refusal('500 faults'),
      'countless placeholders': refusal('over 65535 placeholders'),
      'deep elements': refusal('deeper than 100 levels'),
      'deep includes': refusal('deeper than 100 levels'),
      'doubling includes': refusal('expands past 50000 parts'),
      'doubling properties': refusal('8388608 characters'),
      'chained result maps': refusal('over 400 result maps'),
      'a long expression': refusal('longer than 4000 characters'),
      'a deep expression': refusal('deeper than 100 levels'),
      'a chain of operators': 'rendered',
      'unclosed substitutions': 'rendered',
      'unclosed comments': 'rendered',
      'long white space': 'rendered',
      'a long word': 'rendered',
    });
  },
);
