import { BLOB_THRESHOLD_BYTES, type BlobRef, isBlobRef } from '../contracts/blobs.js';
import type { ErrorInfo } from '../contracts/errors.js';
import type { EventData, LoggedEvent } from '../contracts/events.js';
import { mintId } from '../contracts/ids.js';
import type { Json } from '../contracts/json.js';
import type { RunRef } from '../contracts/steps.js';
import { head } from '../contracts/text.js';
import type { Transaction } from './database/database.js';
import type { RunRow, Sql, Tables } from './database/tables.js';
import { IdentityMap } from './identity-map.js';
import { flush, noPendingRows, type PendingRows } from './pending-rows.js';
import type { CallRecord, EngineTask, OutboxEntry, RunRecord } from './records.js';
import { callFromRow, runFromRow, SELECT_RUN } from './rows.js';

const PREVIEW_LENGTH = 500;

const SELECT_CALL = 'select id, root_id, run_id, state from calls where id = $1';

/** What a committed transaction has to tell the world. */
export interface Committed {
  events: LoggedEvent[];
  outbox: OutboxEntry[];
  /** Runs that ended while one of their attempts may be in flight. */
  aborted: string[];
  /** All runs that ended. */
  ended: { run: RunRecord; error: ErrorInfo | undefined }[];
}

/**
 * One transaction's view of the trees under its lock. The functions in `writes/` change its records in place and
 * append events; `flush` then writes log and projections together.
 */
export class Ledger {
  readonly runs = new IdentityMap<RunRecord>();
  readonly calls = new IdentityMap<CallRecord>();
  readonly rows: PendingRows = noPendingRows();
  readonly committed: Committed = { events: [], outbox: [], aborted: [], ended: [] };

  readonly sql: Sql;
  #now: number | undefined;

  constructor(private readonly transaction: Transaction) {
    this.sql = transaction.sql;
  }

  /** One time for the whole transaction. It is taken when first needed, which is after the wait for the lock. */
  get now(): number {
    this.#now ??= Date.now();
    return this.#now;
  }

  get at(): string {
    return new Date(this.now).toISOString();
  }

  /** Makes the tenant's other transactions that call this wait for this one's end. */
  lockTenant(tenant: string): void {
    this.transaction.lockLast(`tenant ${tenant}`);
  }

  /** A run, with its ancestors loaded, and the call if one is named. Undefined if its tree has been erased. */
  async run({ runId, rootId, callId }: RunRef & { callId?: string }): Promise<RunRecord | undefined> {
    await Promise.all([this.#loadRuns([runId, rootId]), callId && this.call(callId)]);
    const run = this.runs.get(runId);
    if (run) await this.#loadRuns(idsOf(run.path));
    return run;
  }

  /** A run that this transaction has already loaded. */
  known(runId: string): RunRecord {
    const run = this.runs.get(runId);
    if (!run) throw new Error(`Run ${runId} has not been loaded`);
    return run;
  }

  /** The root first, the run last. */
  lineage(run: RunRecord): RunRecord[] {
    return idsOf(run.path).map((id) => this.known(id));
  }

  /** The run and its descendants that have not ended, parents before children. */
  async liveSubtree(run: RunRecord): Promise<RunRecord[]> {
    if (run.state.open.calls === 0) return [run];
    const rows = await this.sql
      .selectFrom('runs')
      .selectAll()
      .where('root_id', '=', run.rootId)
      .where('end_seq', 'is', null)
      .execute();
    this.runs.loaded(rows.filter(({ path }) => path.startsWith(run.path)).map(runFromRow));
    return this.runs
      .values()
      .filter(({ path, endSeq }) => path.startsWith(run.path) && endSeq === null)
      .sort((a, b) => a.path.length - b.path.length);
  }

  /** Undefined once the call has its result. */
  async call(id: string): Promise<CallRecord | undefined> {
    if (!this.calls.knows(id))
      this.calls.loaded((await this.transaction.select<Tables['calls']>(SELECT_CALL, [id])).map(callFromRow));
    return this.calls.get(id);
  }

  /** Loads the open calls of a tree, or of one run in it. */
  async loadCalls(rootId: string, runId?: string): Promise<void> {
    const query = this.sql.selectFrom('calls').selectAll().where('root_id', '=', rootId).orderBy('id');
    this.calls.loaded((await (runId ? query.where('run_id', '=', runId) : query).execute()).map(callFromRow));
  }

  /** Adds an event to the tree's log and gives its `seq`. With `step`, it also joins the run's transcript. */
  append<Type extends LoggedEvent['type']>(run: RunRecord, type: Type, data: EventData<Type>, step?: number): number {
    const { id: runId, rootId, sessionId, agent, state } = run;
    const root = this.known(rootId);
    root.lastSeq += 1;
    const seq = root.lastSeq;
    const event = { type, runId, rootId, sessionId, agent, at: this.at, seq, data } as LoggedEvent;
    const body = JSON.stringify(event);
    const place =
      step === undefined ? { thread: null, turn: null } : { thread: state.thread, turn: state.turnBase + step };
    this.rows.events.push({ root_id: rootId, seq, type, ...place, size: body.length, body });
    this.committed.events.push(event);
    return seq;
  }

  /** The value as an event may hold it: itself, or a reference to a new blob. */
  spill<Value>(run: RunRecord, value: Value): Value | BlobRef {
    const json = JSON.stringify(value);
    const size = Buffer.byteLength(json);
    if (size <= BLOB_THRESHOLD_BYTES && !isBlobRef(value)) return value;
    const preview = head(typeof value === 'string' ? value : json, PREVIEW_LENGTH);
    return { $blob: this.#addBlob(run, json), size, preview };
  }

  /** Stores a value of any size as a blob, and gives its id. */
  keep(run: RunRecord, value: Json): string {
    return this.#addBlob(run, JSON.stringify(value));
  }

  tellEngine(task: EngineTask): void {
    const id = mintId('task');
    this.rows.outbox.push({ id, created_at: this.at, task: JSON.stringify(task) });
    this.committed.outbox.push({ id, task });
  }

  flush(): void {
    flush(this.transaction, this.rows, this.runs, this.calls);
  }

  #addBlob(run: RunRecord, json: string): string {
    const id = mintId('blob');
    this.rows.blobs.push({ id, root_id: run.rootId, tenant: run.tenant, body: Buffer.from(json) });
    return id;
  }

  async #loadRuns(ids: string[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.runs.knows(id));
    const rows = await Promise.all(missing.map((id) => this.transaction.select<RunRow>(SELECT_RUN, [id])));
    this.runs.loaded(rows.flat().map(runFromRow));
  }
}

function idsOf(path: string): string[] {
  return path.split('/').slice(0, -1);
}
