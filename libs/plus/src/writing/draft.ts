import { type Bag, describeType, isObject, ParameterError, TransactionManager } from '@nestbatis/core';

const transactions = new TransactionManager();

interface Change {
  readonly property: string;
  readonly had: boolean;
  readonly value: unknown;
  readonly earlier: Change | undefined;
}

/** An object that is being written. What the write sets on it is taken back if the write fails. */
export class Draft {
  readonly target: Bag;
  #lastChange: Change | undefined;

  constructor(given: unknown) {
    if (!isObject(given) || Array.isArray(given)) {
      throw new ParameterError(`an entity or a plain object was expected, and not ${describeType(given)}.`);
    }
    // Nothing can be written back to a frozen object, but it can still be stored.
    this.target = Object.isExtensible(given) ? given : { ...given };
  }

  set(property: string, value: unknown): void {
    const { target } = this;
    this.#lastChange = { property, had: property in target, value: target[property], earlier: this.#lastChange };
    target[property] = value;
  }

  undo(): void {
    for (let change = this.#lastChange; change; change = change.earlier) {
      const { property, had, value } = change;
      if (had) this.target[property] = value;
      else delete this.target[property];
    }
    this.#lastChange = undefined;
  }

  /** After a rollback the row has its old version again, and a rerun has to find the object with it too. */
  advanceVersion(property: string): void {
    const { target } = this;
    const before = target[property] as number | string | bigint | null;
    const after =
      typeof before === 'bigint'
        ? before + 1n
        : typeof before === 'string'
          ? String(BigInt(before) + 1n)
          : (before ?? 0) + 1;
    target[property] = after;
    if (!transactions.active) return;
    transactions.afterRollback(() => {
      if (Number(target[property]) > Number(before)) target[property] = before;
    });
  }
}

/** Runs a write of the given objects. */
export async function withDrafts<T>(
  objects: readonly unknown[],
  write: (drafts: readonly Draft[]) => Promise<T>,
): Promise<T> {
  const drafts = objects.map((object) => new Draft(object));
  try {
    return await write(drafts);
  } catch (error) {
    for (const draft of drafts) draft.undo();
    throw error;
  }
}
