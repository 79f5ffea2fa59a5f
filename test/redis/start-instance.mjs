import 'reflect-metadata';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import process from 'node:process';
import { runnerImport } from 'vite';

// The library loads its drivers with `require`, which vitest supplies and this runner does not.
globalThis.require = createRequire(import.meta.url);
// The sources, as in every other test, and not what was last built.
const source = (library) => resolve(`libs/${library}/src/index.ts`);
const alias = { nestbatis: source('nest'), '@nestbatis/core': source('core'), '@nestbatis/plus': source('plus') };
const { module } = await runnerImport('./test/redis/instance.ts', { resolve: { alias } });
await module.serve(...process.argv.slice(2));
