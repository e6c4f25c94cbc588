import type { CallToolResult } from '@modelcontextprotocol/server';
import { MAX_SEQ } from '../../contracts/requests.js';
import { isEnded, type Run } from '../../contracts/run.js';
import type { ExposedTool } from '../../runtime/mcp/catalog.js';
import { explain } from '../errors.js';
import type { Call } from './backend.js';
import { filesOf } from './files.js';
import { describeEvent, describeState } from './progress.js';
import { endedResult, pendingResult, RUN_ID } from './results.js';

/** Clients on the official SDKs give up on a silent call after 60 seconds, and cancel it. */
const SILENT_WAIT_MS = 50_000;
const HEARTBEAT_MS = 10_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Gives the run's result, or says how to get it later. With `replay`, its events are reported from the first. */
export async function waitForRun(
  call: Call,
  tool: ExposedTool,
  run: Run,
  { replay }: { replay: boolean },
): Promise<CallToolResult> {
  const { api, stop, logger } = call;
  const resultOf = async (ended: Run): Promise<CallToolResult> => endedResult(ended, tool, await filesOf(api, ended));
  try {
    if (isEnded(run.status)) return await resultOf(run);
    await follow(call, run, replay);
    if (stop?.aborted) return pendingResult(run.id, `This server can no longer follow run ${run.id}.`);
    const now = await api.runs.get(run.id);
    return isEnded(now.status) ? await resultOf(now) : pendingResult(run.id, await stateOf(call, now));
  } catch (thrown) {
    return pendingResult(run.id, `Run ${run.id} could not be followed: ${explain(thrown, logger).error.message}`);
  }
}

async function stateOf({ api }: Call, run: Run): Promise<string> {
  return describeState(run, (await api.awaits.list({ runId: run.id, limit: 5 })).awaits);
}

/** Reports progress, if it is asked for, until the run ends or the call stops waiting. */
async function follow(call: Call, run: Run, replay: boolean): Promise<void> {
  const { api, catalog, request, stop } = call;
  const progressToken = request._meta?.progressToken;
  const silent = progressToken === undefined;
  const done = new AbortController();
  const { signal } = done;
  const leave = (): void => done.abort();
  if (request.signal.aborted || stop?.aborted) return;
  for (const cause of [request.signal, stop]) cause?.addEventListener('abort', leave, { signal });

  let progress = 0;
  const report = async (message: string | undefined): Promise<void> => {
    if (silent || message === undefined || signal.aborted) return;
    const params = { progressToken, progress: ++progress, message, _meta: { [RUN_ID]: run.id } };
    await request.notify({ method: 'notifications/progress', params }).catch(leave);
  };
  // It keeps the client's timeout away during a long step, or while a person takes their time.
  const beat = async (): Promise<void> => {
    const state = api.runs.get(run.id).then((now) => stateOf(call, now));
    await report(await state.catch(() => `Run ${run.id} cannot be read just now.`));
  };

  const waitMs = catalog.maxWaitMs ?? (silent ? SILENT_WAIT_MS : null);
  const deadline = waitMs === null ? undefined : setTimeout(leave, Math.min(waitMs, MAX_TIMER_MS));
  const heartbeat = silent ? undefined : setInterval(beat, HEARTBEAT_MS);
  try {
    if (!silent) await (replay ? report(describeState(run, [])) : beat());
    const after = replay && !silent ? 0 : MAX_SEQ;
    for await (const event of api.runs.follow(run.id, { after, profile: 'chat', signal }))
      await report(describeEvent(event));
  } finally {
    clearTimeout(deadline);
    clearInterval(heartbeat);
    leave();
  }
}
