import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { serverUrls } from '../support/databases';
import { scratchFolder, writeFile } from '../support/files';

const source = readFileSync(join(__dirname, 'fixtures/application.ts'), 'utf8');

const XML = `<mapper namespace="People"><select id="fromXml">select 2 as id, 'Bo' as full_name</select></mapper>`;

describe('an application without decorator metadata', () => {
  // It reads no table.
  const url = serverUrls.postgres ?? 'pglite://';

  it.each<[string, string, ts.CompilerOptions, string[]]>([
    ['without class fields', 'main.cjs', { useDefineForClassFields: false, module: ts.ModuleKind.CommonJS }, []],
    [
      'as a module with source maps',
      'main.mjs',
      { module: ts.ModuleKind.ES2022, inlineSourceMap: true, sourceRoot: '../src' },
      ['--enable-source-maps'],
    ],
    [
      'where code generation is forbidden',
      'main.cjs',
      { module: ts.ModuleKind.CommonJS },
      ['--disallow-code-generation-from-strings'],
    ],
  ])('maps the same %s', async (_name, name, options, flags) => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(resolve('.'), join(folder, 'node_modules/nestbatis'), 'junction');
    const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators: true, ...options };
    const main = writeFile(`dist/${name}`, ts.transpileModule(source, { compilerOptions }).outputText, folder);
    writeFile('dist/people.xml', XML, folder);
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, main, url]);
    expect(JSON.parse(stdout)).toEqual([
      ['Entity', Object.entries({ id: 1, name: 'Ada' })],
      ['Plain', Object.entries({ fullName: 'Bo', id: 2, role: 'guest' })],
      [
        'Object',
        [
          ['__proto__', 3],
          ['home', { city: 'Oslo' }],
          ["it's", null],
        ],
      ],
    ]);
  });
});
