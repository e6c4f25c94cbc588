import type { Transaction } from './database/database.js';
import type { Tables } from './database/tables.js';
import type { IdentityMap } from './identity-map.js';
import type { CallRecord, RunRecord } from './records.js';
import { callToRow, runToRow } from './rows.js';

/** The rows that a transaction will write when it ends. */
export type PendingRows = { [Table in 'events' | 'blobs' | 'usage' | 'outbox' | 'awaits']: Tables[Table][] };

export function noPendingRows(): PendingRows {
  return { events: [], blobs: [], usage: [], outbox: [], awaits: [] };
}

// Every step runs these, so they are fixed text, which costs nothing to build and is planned once.
const UPDATE_RUN =
  'update runs set status = $1, admitted = $2, last_seq = $3, end_seq = $4, ended_at = $5, state = $6 where id = $7';
const UPDATE_CALL = 'update calls set state = $1 where id = $2';
const DELETE_CALL = 'delete from calls where id = $1';
const CLOSE_AWAIT = 'update awaits set end_seq = $1 where id = $2';

const inserts = new Map<keyof Tables, { text: string; columns: string[] }>();

function insert<Table extends keyof Tables>({ send }: Transaction, table: Table, row: Tables[Table]): void {
  let statement = inserts.get(table);
  if (!statement) {
    const columns = Object.keys(row);
    const text = `insert into ${table} (${columns.join(', ')}) values (${columns.map((_, index) => `$${index + 1}`).join(', ')})`;
    statement = { text, columns };
    inserts.set(table, statement);
  }
  send(
    statement.text,
    statement.columns.map((column) => Reflect.get(row, column)),
  );
}

export function flush(
  transaction: Transaction,
  rows: PendingRows,
  runs: IdentityMap<RunRecord>,
  calls: IdentityMap<CallRecord>,
): void {
  const { send } = transaction;
  for (const table of ['blobs', 'events', 'usage', 'outbox'] as const)
    for (const row of rows[table]) insert(transaction, table, row);
  for (const run of runs.added()) insert(transaction, 'runs', runToRow(run));
  for (const run of runs.changed()) {
    const { status, admitted, last_seq, end_seq, ended_at, state, id } = runToRow(run);
    send(UPDATE_RUN, [status, admitted, last_seq, end_seq, ended_at, state, id]);
  }
  for (const call of calls.added()) insert(transaction, 'calls', callToRow(call));
  for (const call of calls.changed()) send(UPDATE_CALL, [callToRow(call).state, call.id]);
  for (const id of calls.removed()) send(DELETE_CALL, [id]);
  for (const row of rows.awaits) {
    if (row.end_seq === null) insert(transaction, 'awaits', row);
    else send(CLOSE_AWAIT, [row.end_seq, row.id]);
  }
}
