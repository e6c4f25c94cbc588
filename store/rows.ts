import type { LoggedEvent } from '../contracts/events.js';
import type { RunRow, SessionRow, Tables } from './database/tables.js';
import type { CallRecord, RunRecord, SessionRecord } from './records.js';

export const SELECT_RUN = `select id, root_id, parent_id, path, lock_key, tenant, agent, session_id, status, admitted,
  last_seq, start_seq, end_seq, created_at, ended_at, spec, state from runs where id = $1`;

export function runFromRow(row: RunRow): RunRecord {
  return {
    id: row.id,
    rootId: row.root_id,
    parentId: row.parent_id,
    path: row.path,
    lockKey: row.lock_key,
    tenant: row.tenant,
    agent: row.agent,
    sessionId: row.session_id,
    createdAt: row.created_at,
    endedAt: row.ended_at,
    spec: JSON.parse(row.spec),
    state: JSON.parse(row.state),
    status: row.status,
    lastSeq: row.last_seq,
    startSeq: row.start_seq,
    endSeq: row.end_seq,
  };
}

export function runToRow(run: RunRecord): RunRow {
  return {
    id: run.id,
    root_id: run.rootId,
    parent_id: run.parentId,
    path: run.path,
    lock_key: run.lockKey,
    tenant: run.tenant,
    agent: run.agent,
    session_id: run.sessionId,
    status: run.status,
    admitted: run.state.thread === null ? 0 : 1,
    last_seq: run.lastSeq,
    start_seq: run.startSeq,
    end_seq: run.endSeq,
    created_at: run.createdAt,
    ended_at: run.endedAt,
    spec: JSON.stringify(run.spec),
    state: JSON.stringify(run.state),
  };
}

export function callFromRow(row: Tables['calls']): CallRecord {
  return JSON.parse(row.state);
}

export function callToRow(call: CallRecord): Tables['calls'] {
  return { id: call.id, root_id: call.rootId, run_id: call.runId, state: JSON.stringify(call) };
}

export function sessionFromRow(row: SessionRow): SessionRecord {
  const { tenant, id, thread } = row;
  return {
    tenant,
    id,
    thread,
    createdAt: row.created_at,
    activeRunId: row.active_run_id,
    state: JSON.parse(row.state),
  };
}

export function sessionToRow(session: SessionRecord, at: string): SessionRow {
  return {
    tenant: session.tenant,
    id: session.id,
    thread: session.thread,
    active_run_id: session.activeRunId,
    state: JSON.stringify(session.state),
    created_at: session.createdAt,
    updated_at: at,
  };
}

export function eventFromRow<Event extends LoggedEvent = LoggedEvent>(row: { body: string }): Event {
  return JSON.parse(row.body);
}
