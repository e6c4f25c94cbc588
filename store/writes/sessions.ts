import { type ErrorInfo, RuntreeError } from '../../contracts/errors.js';
import { mintId } from '../../contracts/ids.js';
import type { Ledger } from '../ledger.js';
import { findSession, noSuchSession } from '../reads/sessions.js';
import type { RunRecord, SessionRecord, Window } from '../records.js';
import { sessionFromRow, sessionToRow } from '../rows.js';
import { launch, wholeWindow } from './create-run.js';
import { removeTrees } from './remove-trees.js';

/** Finds the session, or makes it. The transaction holds the session's lock. */
export async function openSession(ledger: Ledger, tenant: string, id: string): Promise<SessionRecord> {
  const row = await findSession(ledger.sql, tenant, id);
  if (row) return sessionFromRow(row);
  const state = { turns: 0, window: wholeWindow() };
  const session = { tenant, id, thread: mintId('thread'), createdAt: ledger.at, activeRunId: null, state };
  await ledger.sql.insertInto('sessions').values(sessionToRow(session, ledger.at)).execute();
  return session;
}

/** Gives the session to a run, or to none. The run's turns follow those of the transcript so far. */
export async function admit(ledger: Ledger, session: SessionRecord, run: RunRecord | undefined): Promise<void> {
  session.activeRunId = run?.id ?? null;
  const { active_run_id, state, updated_at } = sessionToRow(session, ledger.at);
  await ledger.sql
    .updateTable('sessions')
    .set({ active_run_id, state, updated_at })
    .where('tenant', '=', session.tenant)
    .where('id', '=', session.id)
    .execute();
  if (!run) return;
  const { turns, window, loadedTools } = session.state;
  Object.assign(run.state, { thread: session.thread, turnBase: turns, inputTurn: turns + 1, window, loadedTools });
  launch(ledger, run);
}

/** Passes the session on from a root that has just ended, if that root held it. */
export async function handOverSession(
  ledger: Ledger,
  ended: RunRecord,
  error: ErrorInfo | undefined,
  successor?: RunRecord,
): Promise<void> {
  const { state } = ended;
  if (ended.sessionId === null || state.thread === null) return;
  const session = await openSession(ledger, ended.tenant, ended.sessionId);
  session.state = {
    turns: state.turnBase + Math.max(state.step, state.messageStep),
    window: windowAfter(ended, error),
    loadedTools: state.loadedTools,
  };
  if (successor) return admit(ledger, session, successor);

  const queued = await ledger.sql
    .selectFrom('runs')
    .select('id')
    .where('tenant', '=', session.tenant)
    .where('session_id', '=', session.id)
    .where('parent_id', 'is', null)
    .where('admitted', '=', 0)
    .where('end_seq', 'is', null)
    .orderBy('id')
    .limit(1)
    .executeTakeFirst();
  const next = queued && (await ledger.run({ runId: queued.id, rootId: queued.id }));
  await admit(ledger, session, next);
  if (!next) return;
  // Its input, and any messages, were logged before it had a place in the transcript.
  await ledger.sql
    .updateTable('events')
    .set({ thread: session.thread, turn: next.state.inputTurn })
    .where('root_id', '=', next.id)
    .where('turn', 'is not', null)
    .execute();
}

const REFUSALS = ['model_rejected', 'context_length_exceeded', 'content_filtered'];
const MAX_REFUSED_TURNS = 1_000;

function windowAfter({ state }: RunRecord, error: ErrorInfo | undefined): Window {
  const { window, turnBase, step, messageStep } = state;
  if (!REFUSALS.includes(error?.code ?? '') || messageStep <= step) return window;
  const refusedTurns = [...window.refusedTurns, turnBase + step + 1].filter((turn) => turn >= window.fromTurn);
  return { ...window, refusedTurns: refusedTurns.slice(-MAX_REFUSED_TURNS) };
}

export function sessionBusy({ id, activeRunId }: SessionRecord, remedy: string): RuntreeError {
  const message = `Session ${JSON.stringify(id)} is busy with run ${activeRunId}. ${remedy}`;
  return new RuntreeError('session_busy', message, { details: { activeRunId } });
}

/** Removes an idle session and all that its trees have stored. The transaction holds the session's lock. */
export async function eraseSession({ sql }: Ledger, tenant: string, id: string): Promise<void> {
  const row = await findSession(sql, tenant, id);
  if (!row) throw noSuchSession(id);
  if (row.active_run_id) throw sessionBusy(sessionFromRow(row), 'Cancel that run, or wait for it, before erasing.');
  const roots = sql
    .selectFrom('runs')
    .select('id')
    .where('tenant', '=', tenant)
    .where('session_id', '=', id)
    .where('parent_id', 'is', null);
  await removeTrees(sql, roots);
  await sql.deleteFrom('sessions').where('tenant', '=', tenant).where('id', '=', id).execute();
}
