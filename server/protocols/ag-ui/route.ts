import type { AgentInfo } from '../../../contracts/api.js';
import { RuntreeError } from '../../../contracts/errors.js';
import { invalidRequest } from '../../../contracts/issues.js';
import type { Run } from '../../../contracts/run.js';
import type { ServiceApi } from '../../../runtime/runtime.js';
import type { App, ServerContext } from '../../context.js';
import { route } from '../../routes/schemas.js';
import { answerOpen } from '../asks.js';
import { agentParams, findAgent, latestRun, startFor } from '../conversation.js';
import { eventStream, sendStream } from '../send-stream.js';
import { updatesOf } from '../updates.js';
import { AgUiEvents, runError } from './events.js';
import { answerIn, partsOf, type RunInput, runInputSchema } from './input.js';

/** A user's message at the end starts a run. Any other request goes on with the thread's newest. */
async function runFor(api: ServiceApi, agent: AgentInfo, { threadId, messages, resume }: RunInput): Promise<Run> {
  const last = messages.findLast(({ role }) => role === 'user' || role === 'assistant' || role === 'tool');
  if (last?.role === 'user') {
    const message = { id: last.id, sessionId: threadId, parts: partsOf(last) };
    if (!resume?.some(({ status }) => status === 'resolved')) return startFor(api, agent, message, 'interrupt');
    // A message that comes with answers joins the run that they are for, unless it is the one that started it.
    try {
      return await startFor(api, agent, message, 'steer');
    } catch (error) {
      if (!(error instanceof RuntreeError && error.code === 'idempotency_conflict')) throw error;
    }
  }
  const run = await latestRun(api, agent, threadId);
  if (run) return run;
  throw invalidRequest([
    { path: 'messages', message: "The thread has no run to go on with. End with a user's message" },
  ]);
}

/** A question cannot be refused as an approval can, so giving one up gives up its run. */
async function cancelIfGivenUp(api: ServiceApi, runId: string, { resume }: RunInput): Promise<boolean> {
  const givenUp = new Set(resume?.flatMap(({ interruptId, status }) => (status === 'cancelled' ? interruptId : [])));
  if (givenUp.size === 0) return false;
  const { awaits } = await api.awaits.list({ runId });
  if (!awaits.some(({ id, kind }) => kind !== 'approval' && givenUp.has(id))) return false;
  await api.runs.cancel(runId);
  return true;
}

export function addAgUiRoute(app: App, context: ServerContext): void {
  const options = route('run', 'runAgUi', 'Run an agent over AG-UI', {
    params: agentParams,
    body: runInputSchema,
    response: { 200: eventStream },
  });
  app.post('/v1/agents/:agent/ag-ui', options, async (request, reply) => {
    const { api, body, params } = request;
    const { id } = await runFor(api, await findAgent(api, params.agent), body);
    const canceled = await cancelIfGivenUp(api, id, body);
    if (!canceled) await answerOpen(request, id, (open) => answerIn(body, open));
    await sendStream(context, reply, {
      messages: (signal) => new AgUiEvents(id, body).of(updatesOf(api, id, { history: true, signal })),
      failure: runError,
    });
    return reply;
  });
}
