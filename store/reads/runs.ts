import type { SelectQueryBuilder } from 'kysely';
import { RuntreeError } from '../../contracts/errors.js';
import type { EventOf } from '../../contracts/events.js';
import { isId } from '../../contracts/ids.js';
import type { Json } from '../../contracts/json.js';
import type { Run, RunStatus, RunTree } from '../../contracts/run.js';
import { often } from '../database/database.js';
import type { RunRow, Sql, Tables } from '../database/tables.js';
import type { RunRecord } from '../records.js';
import { eventFromRow, runFromRow, SELECT_RUN } from '../rows.js';
import { readValue } from './blobs.js';
import { checkCursor, type Paging, toPage } from './paging.js';

export function noSuchRun(id: string): RuntreeError {
  return new RuntreeError('not_found', `There is no run ${JSON.stringify(id)}.`);
}

export async function readRunRecord(sql: Sql, tenant: string, id: string): Promise<RunRecord> {
  const [row] = isId('run', id) ? await often<RunRow>(sql, SELECT_RUN, [id]) : [];
  if (row?.tenant !== tenant) throw noSuchRun(id);
  return runFromRow(row);
}

/** One run, with its whole input and output. */
export async function readRun(sql: Sql, tenant: string, id: string): Promise<Run> {
  const query = views(sql).where('runs.id', '=', id).where('tenant', '=', tenant);
  const row = isId('run', id) ? await query.executeTakeFirst() : undefined;
  if (!row) throw noSuchRun(id);
  const run = viewOfRow(row);
  return { ...run, input: await readValue(sql, run.input), output: await readValue(sql, run.output) };
}

export async function listRuns(
  sql: Sql,
  tenant: string,
  { cursor, limit, status, agent, sessionId }: Paging & { status?: RunStatus; agent?: string; sessionId?: string },
): Promise<{ runs: Run[]; next: string | null }> {
  let query = views(sql).where('tenant', '=', tenant).where('parent_id', 'is', null);
  if (cursor !== undefined) query = query.where('runs.id', '<', checkCursor('run', cursor));
  if (status !== undefined) query = query.where('status', '=', status);
  if (agent !== undefined) query = query.where('agent', '=', agent);
  if (sessionId !== undefined) query = query.where('session_id', '=', sessionId);
  const { rows, next } = toPage(
    await query
      .orderBy('runs.id', 'desc')
      .limit(limit + 1)
      .execute(),
    limit,
    ({ id }) => id,
  );
  return { runs: rows.map(viewOfRow), next };
}

export async function readTree(sql: Sql, tenant: string, id: string): Promise<RunTree> {
  const { rootId, path } = await readRunRecord(sql, tenant, id);
  const rows = await views(sql).where('runs.root_id', '=', rootId).orderBy('start_seq').execute();
  const nodes = new Map<string | null, RunTree>();
  for (const row of rows.filter((each) => each.path.startsWith(path))) {
    const node = { ...viewOfRow(row), children: [] };
    nodes.set(node.id, node);
    nodes.get(node.parentId)?.children.push(node);
  }
  const tree = nodes.get(id);
  if (!tree) throw noSuchRun(id);
  return tree;
}

export type LiveRun = Pick<RunRow, 'id' | 'root_id' | 'tenant' | 'status'>;

/** The roots that should have a workflow, and the children that should be at work, in the order of their ids. */
export function listLiveRuns(sql: Sql, after: string, limit: number): Promise<LiveRun[]> {
  return sql
    .selectFrom('runs')
    .select(['id', 'root_id', 'tenant', 'status'])
    .where('end_seq', 'is', null)
    .where('admitted', '=', 1)
    .where((eb) => eb('parent_id', 'is', null).or('status', '=', 'running'))
    .where('id', '>', after)
    .orderBy('id')
    .limit(limit)
    .execute();
}

export async function findEndedRuns(sql: Sql, among: string[]): Promise<string[]> {
  const query = sql.selectFrom('runs').select('id').where('id', 'in', among).where('end_seq', 'is not', null);
  return (await query.execute()).map(({ id }) => id);
}

export function viewOf(run: RunRecord, input: Json, end?: EventOf<'run_end'>): Run {
  const { id, agent, status, parentId, rootId, sessionId, createdAt, spec, state } = run;
  return {
    id,
    agent,
    status,
    parentId,
    rootId,
    callId: spec.callId,
    sessionId,
    labels: spec.labels,
    input,
    output: end?.data.output ?? null,
    error: end?.data.error ?? null,
    stoppedBy: end?.data.stoppedBy ?? null,
    steps: state.step,
    policy: spec.policy,
    usage: state.usage,
    treeUsage: state.treeUsage,
    forkOf: spec.forkOf,
    createdAt,
    endedAt: end?.at ?? null,
  };
}

type ViewRow = RunRow & { start_body: string | null; end_body: string | null };

/** Runs with the two events that hold their input and their output. */
function views(sql: Sql): SelectQueryBuilder<Tables, 'runs', ViewRow> {
  return sql
    .selectFrom('runs')
    .selectAll()
    .select((eb) => {
      const events = eb.selectFrom('events').select('body').whereRef('events.root_id', '=', 'runs.root_id');
      return [
        events.whereRef('seq', '=', 'start_seq').as('start_body'),
        events.whereRef('seq', '=', 'end_seq').as('end_body'),
      ];
    });
}

function viewOfRow({ start_body, end_body, ...row }: ViewRow): Run {
  const input = start_body === null ? null : eventFromRow<EventOf<'run_start'>>({ body: start_body }).data.input;
  return viewOf(runFromRow(row), input, end_body === null ? undefined : eventFromRow({ body: end_body }));
}
