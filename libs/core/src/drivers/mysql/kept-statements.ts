import { LRUCache } from 'lru-cache';
import type { FieldPacket, Connection as Link, PrepareStatementInfo, QueryError } from 'mysql2';

export type Answer = (error: QueryError | null, outcome?: unknown, fields?: FieldPacket[]) => void;

interface Text {
  readonly text: string;
}

/** One connection's prepared statements. mysql2's own cache costs a further command and a hash of the text each call. */
export class KeptStatements {
  readonly #kept: LRUCache<Text, PrepareStatementInfo>;

  constructor(
    private readonly link: Link,
    max: number,
  ) {
    this.#kept = new LRUCache({ max, dispose: (prepared) => prepared.close() });
  }

  execute(statement: Text, values: unknown[], answer: Answer): void {
    const known = this.#kept.get(statement);
    if (known) return void known.execute(values, answer);
    this.link.prepare(statement.text, (error, prepared) => {
      if (error) return answer(error);
      this.#kept.set(statement, prepared);
      prepared.execute(values, answer);
    });
  }
}
