import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for a condition. A throw counts as not yet, and is reported if the time runs out. */
export async function until(condition: () => unknown, timeoutMs = 45_000) {
  const deadline = Date.now() + timeoutMs;
  for (let cause: unknown; ; await sleep(15)) {
    try {
      if (await condition()) return;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`still not true: ${condition}`, { cause });
  }
}

/** A promise that the test resolves, to put concurrent work in a known order. */
export function latch() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
