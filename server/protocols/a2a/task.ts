import type { AgentInfo, Api } from '../../../contracts/api.js';
import { RuntreeError } from '../../../contracts/errors.js';
import type { Json } from '../../../contracts/json.js';
import { isEnded, type Run } from '../../../contracts/run.js';
import { shorten } from '../../../contracts/text.js';
import { answerSchemaOf, promptOf } from '../asks.js';
import { digest } from '../conversation.js';
import { type Ask, type Stop, type Update, updatesOf, withWholeArgs } from '../updates.js';
import { RpcError } from './rpc.js';

/** A root run, seen as a task of its agent. */
export interface Task {
  api: Api;
  agent: AgentInfo;
  run: Run;
}

export async function findTask(api: Api, agent: AgentInfo, id: string): Promise<Task> {
  const run = await api.runs.get(id).catch((error: unknown) => {
    if (!(error instanceof RuntreeError && error.code === 'not_found')) throw error;
  });
  if (run && run.agent === agent.name && run.parentId === null) return { api, agent, run };
  throw new RpcError('TASK_NOT_FOUND', `The agent ${agent.name} has no task ${JSON.stringify(shorten(id, 200))}.`);
}

/** A run that was started another way may have no session. */
export const contextOf = (run: Run): string => run.sessionId ?? run.id;

const idsOf = (run: Run): object => ({ taskId: run.id, contextId: contextOf(run) });

const dataPart = (data: unknown): object => ({ data, mediaType: 'application/json' });

function status(run: Run, state: string, parts: object[] = []): object {
  const message = { messageId: digest(run.id, JSON.stringify(parts)), ...idsOf(run), role: 'ROLE_AGENT', parts };
  return { state: `TASK_STATE_${state}`, ...(parts.length > 0 && { message }) };
}

function askParts(ask: Ask): object[] {
  const { id: awaitId, kind, agent, tool, args, expiresAt } = ask;
  const answerSchema = answerSchemaOf(ask);
  return [{ text: promptOf(ask) }, dataPart({ awaitId, kind, agent, tool, args, expiresAt, answerSchema })];
}

function statusAt(run: Run, stop: Stop | undefined): object {
  switch (stop?.type) {
    case undefined:
      return status(run, run.status === 'queued' ? 'SUBMITTED' : 'WORKING');
    case 'waiting':
      return status(run, 'INPUT_REQUIRED', stop.asks.flatMap(askParts));
    case 'failed':
      return status(run, 'FAILED', [{ text: stop.error.message }, dataPart({ error: stop.error })]);
    case 'completed':
      return status(run, 'COMPLETED');
    case 'canceled':
      return status(run, 'CANCELED');
  }
}

const artifact = (part: object): object => ({ artifactId: 'output', name: 'output', parts: [part] });

const outputOf = ({ output: typed }: AgentInfo, output: Json): object =>
  artifact(typed ? dataPart(output) : { text: output ?? '' });

function taskAt({ agent, run }: Task, stop: Stop | undefined): object {
  const artifacts = stop?.type === 'completed' ? [outputOf(agent, stop.output)] : [];
  return { id: run.id, contextId: contextOf(run), status: statusAt(run, stop), artifacts };
}

const isStop = (update: Update): update is Stop => ['waiting', 'completed', 'failed', 'canceled'].includes(update.type);

/** The task once it has ended or needs input. */
export async function settledTask(task: Task, signal: AbortSignal): Promise<object> {
  let stop: Stop | undefined;
  for await (const update of updatesOf(task.api, task.run.id, { history: false, signal })) {
    if (isStop(update)) stop = update;
  }
  return taskAt(task, stop);
}

export async function currentTask(task: Task, signal: AbortSignal): Promise<object> {
  const { api, run } = task;
  if (run.status === 'completed') return taskAt(task, { type: 'completed', output: run.output });
  // The run's own error has internal text, which the log's `chat` view has not.
  if (isEnded(run.status)) return settledTask(task, signal);
  const open = run.status === 'waiting' ? (await api.awaits.list({ runId: run.id })).awaits : [];
  return taskAt(task, open.length > 0 ? { type: 'waiting', asks: await withWholeArgs(api, open) } : undefined);
}

/** The task, then its changes. Text streams into the one artifact, which can be replaced and so taken back. */
export async function* taskStream(task: Task, signal: AbortSignal): AsyncGenerator<object, void> {
  const { api, agent, run } = task;
  yield { task: await currentTask(task, signal) };
  if (isEnded(run.status)) return;

  const put = (value: object, flags: object = {}): object => ({
    artifactUpdate: { ...idsOf(run), artifact: value, ...flags },
  });
  const report = (value: object): object => ({ statusUpdate: { ...idsOf(run), status: value } });
  let draft = { step: 0, text: '' };
  let submitted = run.status === 'queued';

  for await (const update of updatesOf(api, run.id, { history: false, signal })) {
    if (submitted && !isStop(update)) yield report(status(run, 'WORKING'));
    submitted = false;
    if (update.type === 'text' && update.text && !agent.output) {
      const before = draft.step === update.step ? draft.text : '';
      yield put(artifact({ text: update.text }), { append: before !== '' });
      draft = { step: update.step, text: before + update.text };
    } else if (update.type === 'completed') {
      yield put(outputOf(agent, update.output), { lastChunk: true });
    } else if (draft.text && (update.type === 'retract' || update.type === 'call' || isStop(update))) {
      yield put(artifact({ text: '' }));
      // What the model says beside its calls is no output.
      if (update.type === 'call') yield report(status(run, 'WORKING', [{ text: draft.text }]));
      draft = { step: 0, text: '' };
    }
    if (isStop(update)) yield report(statusAt(run, update));
  }
}
