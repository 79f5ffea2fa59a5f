import type { CallResult, RowSet } from '../driver';
import { isOutput, parseRoutineCall } from '../routine-call';

type Run = (sql: string, values: readonly unknown[]) => Promise<Omit<CallResult, 'outputs'>>;

function splitRow(set: RowSet | undefined): RowSet[] {
  return set?.columns.map((column, index) => ({ columns: [column], rows: [[set.rows[0]?.[index] ?? null]] })) ?? [];
}

/** OUT arguments pass through user variables, which works the same on MySQL and MariaDB. */
export async function callRoutine(run: Run, sql: string, values: readonly unknown[]): Promise<CallResult> {
  const call = parseRoutineCall(sql, values, 'mysql');
  if (!call) return { ...(await run(sql, values)), outputs: [] };
  const variables: string[] = [];
  const list: string[] = [];
  for (const arg of call.args) {
    const variable = `@nestbatis_out_${variables.length}`;
    if (arg.mode) variables.push(variable);
    if (arg.mode === 'inout') await run(`set ${variable} = ${arg.sql}`, arg.values);
    list.push(arg.mode ? variable : arg.sql);
  }
  const inputs = call.args.flatMap((arg) => arg.values).filter((value) => !isOutput(value));
  const result = await run(`${call.returnsValue ? 'select' : 'call'} ${call.name}(${list.join(', ')})`, inputs);
  if (call.returnsValue) return { sets: [], count: 0, outputs: splitRow(result.sets[0]) };
  const outputs = variables.length ? splitRow((await run(`select ${variables.join(', ')}`, [])).sets[0]) : [];
  return { ...result, outputs };
}
