import fc from 'fast-check';
import { NestBatisError } from 'nestbatis';

/** `npm run fuzz` runs many cases from a new seed. A failure prints the seed, which FUZZ_SEED takes. */
const long = process.env.npm_lifecycle_event === 'fuzz';

export const runs = {
  numRuns: Number(process.env.FUZZ_RUNS ?? (long ? 5_000 : 200)),
  seed: Number(process.env.FUZZ_SEED ?? (long ? Date.now() : 1)),
};

export const timeout = 60_000 + runs.numRuns * 50;

/** Text made of the pieces of a language, with arbitrary characters among them. */
export function soup(pieces: string[], maxLength = 12) {
  const piece = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...pieces) },
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  return fc.array(piece, { maxLength, size: 'max' }).map((parts) => parts.join(''));
}

/** Passes on anything but a result or one of the library's own errors. */
export async function resultOrRefusal(work: () => unknown) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof NestBatisError)) throw error;
  }
}
