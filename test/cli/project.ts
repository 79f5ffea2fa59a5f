import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder, writeFile } from '../support/files';

const MAIN = resolve('dist/apps/cli/src/main.js');

const COMPILER_OPTIONS = {
  module: 'nodenext',
  target: 'ES2023',
  lib: ['ES2023'],
  types: ['node'],
  strict: true,
  noUnusedLocals: true,
  isolatedModules: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
  sourceMap: true,
  rootDir: 'src',
  outDir: 'dist',
};

/** A user's project with the built package installed. */
export function createProject(type: 'commonjs' | 'module' = 'commonjs') {
  const folder = scratchFolder();
  const write = (name: string, content: string) => writeFile(name, content, folder);
  write('package.json', JSON.stringify({ type }));
  write('tsconfig.json', JSON.stringify({ compilerOptions: COMPILER_OPTIONS, include: ['src'] }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/nestbatis'));
  for (const name of ['@nestjs', '@types'])
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name));
  const node = (args: string[], env: Record<string, string> = {}) =>
    new Promise<{ code: unknown; out: string; err: string }>((done) => {
      const options = { cwd: folder, env: { ...process.env, DATABASE_URL: '', ...env } };
      execFile(process.execPath, args, options, (error, out, err) => done({ code: error?.code ?? 0, out, err }));
    });
  return {
    folder,
    write,
    node,
    read: (name: string) => readFileSync(join(folder, name), 'utf8'),
    run: (args: string[], env?: Record<string, string>) => node([MAIN, ...args], env),
    /** The compiler's complaints. */
    compile: async () => (await node([resolve('node_modules/typescript/bin/tsc')])).out,
  };
}
