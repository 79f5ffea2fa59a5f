import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { faultsOf } from './compile';

const docs = readdirSync('docs').filter((name) => name.endsWith('.md'));
const pages = ['README.md', ...docs.map((name) => `docs/${name}`)].map((path) => ({
  path,
  text: readFileSync(path, 'utf8').replaceAll('\r\n', '\n'),
}));

describe('the manual', () => {
  it('has TypeScript samples that each compile by themselves', () => {
    const samples = pages.flatMap(({ path, text }) =>
      // Blank lines before a sample keep the page's own line numbers in the messages.
      [...text.matchAll(/(?<=^```ts\n)[^]*?(?=^```)/gm)].map(({ 0: code, index }, n) => [
        `${basename(path)}.${n}.ts`,
        text.slice(0, index).replace(/[^\n]/g, '') + code,
      ]),
    );
    expect(samples.length).toBeGreaterThan(20);
    expect(faultsOf(Object.fromEntries(samples))).toEqual([]);
  }, 180_000);

  it('links only to pages and headings that exist', () => {
    const anchorsOf = (file: string) =>
      [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = pages.flatMap(({ path, text }) =>
      [...text.replace(/```[^]*?```/g, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(
        ([link, name, anchor]) => {
          const file = name ? join(dirname(path), name) : path;
          return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : `${path} ${link}`;
        },
      ),
    );
    expect(broken).toEqual([]);
  });

  it('lists every page in the README', () => {
    expect(docs.filter((name) => !pages[0].text.includes(`(docs/${name})`))).toEqual([]);
  });
});
