import {
  type Bag,
  type BoundSql,
  DatabaseError,
  getOrAdd,
  ParameterError,
  UniqueViolationError,
} from '@nestbatis/core';
import { assertion, failedCheck } from '../plugins/assertion';
import { keyText } from '../table/keys';
import { SqlWriter } from '../table/sql-writer';
import type { Table } from '../table/table';
import type { TableColumn } from '../table/table-column';
import { writable } from '../wrappers/clauses';
import { chunkRows, insertCell, signatureOf, updateCell } from './cells';
import { type ColumnTypes, columnTypes } from './column-types';
import { Draft } from './draft';
import { fill, isFilledOn } from './fill';
import { Insertion, insertSql, prepareForInsert, type Row } from './insert-rows';
import { joinCondition, rowSource } from './row-source';
import { versionStep } from './update-rows';
import type { WriteTarget } from './write-target';

function clashesElsewhere(cause?: unknown): UniqueViolationError {
  return new UniqueViolationError(
    'a row clashes with one that does not match it on the conflict columns, so nothing was written. Write another value.',
    { cause },
  );
}

/** Inserts objects, or updates the rows that have their values in the conflict columns. */
export class Upsert {
  readonly #table: Table;
  readonly #conflict: readonly TableColumn[];
  readonly #update: readonly TableColumn[];
  /** False for `update: []`, which leaves existing rows alone. */
  readonly #changes: boolean;
  /** The update fills, which are the same for all rows. */
  readonly #fills = new Draft({});

  constructor(
    private readonly target: WriteTarget,
    conflict: readonly string[] | undefined,
    update: readonly string[] | undefined,
  ) {
    const table = (this.#table = target.table);
    this.#conflict = conflict?.map((property) => writable(table, property)) ?? table.ids;
    if (this.#conflict.length === 0)
      throw new ParameterError('conflict names no property. Name those of a unique key.');
    const byDefault = ({ info }: TableColumn): boolean =>
      !info.id && info.fill !== 'insert' && info.updateStrategy !== 'never';
    const named =
      update?.map((property) => writable(table, property)) ??
      table.stored.filter((column) => byDefault(column) && !this.#conflict.includes(column));
    this.#update = named.filter((column) => column !== table.version);
    this.#changes = update?.length !== 0;
  }

  async run(drafts: readonly Draft[]): Promise<number> {
    const { target } = this;
    await prepareForInsert(target, drafts);
    if (this.#changes) await fill(target.context, 'update', [this.#fills]);
    // A NULL conflicts with nothing.
    const isNew = (draft: Draft): boolean =>
      this.#conflict.some(({ property }) => (draft.target[property] ?? null) === null);
    const [plain, chunks] = [drafts.filter(isNew), this.#chunks(drafts.filter((draft) => !isNew(draft)))];
    await target.context.atomically(async () => {
      const types = await columnTypes(target, drafts.length - plain.length);
      for (const rows of chunks) await this.#send(rows, types);
      if (plain.length) await new Insertion(target).run(plain);
    });
    return drafts.length;
  }

  /** A statement holds rows that write the same columns, and no key twice, which PostgreSQL would refuse. */
  #chunks(drafts: readonly Draft[]): Row[][] {
    const table = this.#table;
    const occurrences = new Map<string, number>();
    const rounds: Map<string, Row[]>[] = [];
    for (const draft of drafts) {
      const key = keyText(this.#keyOf(draft));
      const round = occurrences.get(key) ?? 0;
      occurrences.set(key, round + 1);
      const cells = table.stored.map((column) => insertCell(table, column, draft.target));
      const signature = signatureOf([...cells, ...this.#update.map((column) => updateCell(column, draft.target))]);
      getOrAdd((rounds[round] ??= new Map()), signature, (): Row[] => []).push({ draft, cells });
    }
    return rounds.flatMap((groups) =>
      [...groups.values()].flatMap((rows) =>
        chunkRows(rows, this.target.dataSource.server.maxPacketBytes, ({ cells }) => cells),
      ),
    );
  }

  #keyOf({ target }: Draft): unknown[] {
    return this.#conflict.map(({ property }) => target[property]);
  }

  async #send(rows: readonly Row[], types: ColumnTypes | undefined): Promise<void> {
    try {
      await this.target.write(() => this.#sql(rows, types));
    } catch (error) {
      throw error instanceof DatabaseError && failedCheck(error) === 'conflict' ? clashesElsewhere(error.cause) : error;
    }
    await this.#readBack(rows, types);
  }

  #assignments(object: Bag): BoundSql[] {
    const table = this.#table;
    if (!this.#changes) return [];
    const filled = table.stored.filter(
      ({ info, property }) => isFilledOn('update', info.fill) && this.#fills.target[property] !== undefined,
    );
    const isGiven = (column: TableColumn): boolean =>
      insertCell(table, column, object) !== undefined &&
      (column === table.marker || updateCell(column, object) !== undefined);
    const proposed = (name: string): string => (table.dialect === 'postgres' ? `excluded.${name}` : `values(${name})`);
    const given = this.#update.filter((column) => isGiven(column) && !filled.includes(column));
    return [
      ...given.map(({ name }) => ({ sql: `${name} = ${proposed(name)}`, values: [] })),
      ...filled.map((column) => ({
        sql: `${column.name} = ?`,
        values: [column.write(this.#fills.target[column.property])],
      })),
      ...(table.version
        ? [{ sql: `${table.version.name} = ${versionStep(table, `${table.name}.`)}`, values: [] }]
        : []),
    ];
  }

  #sql(rows: readonly Row[], types: ColumnTypes | undefined): BoundSql {
    const table = this.#table;
    const names = this.#conflict.map(({ name }) => name);
    const writer = insertSql(
      table,
      table.stored,
      rows.map(({ cells }) => cells),
      types,
    );
    const assignments = this.#assignments(rows[0]!.draft.target);
    if (table.dialect === 'postgres') {
      writer.add(` on conflict (${names.join(', ')}) do ${assignments.length ? 'update set ' : 'nothing'}`);
    } else {
      // MySQL fires on any unique key. The first assignment changes nothing, and fails for a row that is not meant.
      const same = names.map((name) => `${name} = values(${name})`).join(' and ');
      const [before, after] = assertion('mysql', 'conflict');
      writer.add(` on duplicate key update ${names[0]} = if(${before}${same}${after}, ${names[0]}, ${names[0]})`);
      if (assignments.length) writer.add(', ');
    }
    return writer.list(assignments, ', ', (assignment) => writer.append(assignment));
  }

  /** The database matches each object with its row, by its own rules of comparison, so a key cannot go astray. */
  async #readBack(rows: readonly Row[], types: ColumnTypes | undefined): Promise<void> {
    const table = this.#table;
    const wanted = table.stored.filter((column) => column === table.version || (column.info.id ?? column.info.fill));
    const keys = rows.map(({ draft }) => this.#keyOf(draft));
    const writer = new SqlWriter(
      `select ${['v.n as nbrow', ...wanted.map(({ name }) => `t.${name}`)].join(', ')} from `,
    )
      .append(rowSource(this.target, this.#conflict, keys[0]!.length, keys, types))
      .add(` join ${table.name} as t on ${joinCondition(this.target, this.#conflict, keys)}`);
    // Only a locking read sees past MySQL's snapshot to a row that the upsert met and left unchanged.
    const found = await this.target.read(writer.add(table.dialect === 'mysql' ? ' for update' : ''));
    if (new Set(found.map(({ nbrow }) => String(nbrow))).size < rows.length) throw clashesElsewhere();
    if (found.length > rows.length)
      throw new ParameterError('the conflict columns are not a unique key, so nothing was written. Name those of one.');
    for (const stored of found) {
      const { draft } = rows[Number(stored.nbrow) - 1]!;
      for (const { property } of wanted) if (property in stored) draft.set(property, stored[property]);
    }
  }
}
