/** Runs asynchronous jobs one at a time, in the order of arrival. */
export class Mutex {
  #locked = false;
  #waiting: (() => void)[] = [];
  #next = 0;

  get locked(): boolean {
    return this.#locked;
  }

  /** Takes the lock. Returns a promise only if there is a wait, which spares the common case a turn. */
  lock(): Promise<void> | undefined {
    if (this.#locked) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#locked = true;
    return undefined;
  }

  unlock(): void {
    const wake = this.#waiting[this.#next++];
    if (this.#next >= this.#waiting.length || this.#next > 1_000) {
      this.#waiting = this.#waiting.slice(this.#next);
      this.#next = 0;
    }
    if (wake) wake();
    else this.#locked = false;
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    const turn = this.lock();
    if (turn) await turn;
    try {
      return await job();
    } finally {
      this.unlock();
    }
  }
}
