import type { Await } from '../../contracts/api.js';
import type { AwaitKind, RunEvent } from '../../contracts/events.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import type { Run } from '../../contracts/run.js';
import { shorten } from '../../contracts/text.js';

const MAX_LENGTH = 500;

function describeAwait({ id, kind, tool, args }: { id: string; kind: AwaitKind; tool: string; args: Json }): string {
  const question = isJsonObject(args) && typeof args.question === 'string' ? args.question : 'a question';
  const what = {
    approval: `a person's approval of ${tool}`,
    question: `a person's answer to ${JSON.stringify(shorten(question, MAX_LENGTH))}`,
    external: `the result of ${tool} from outside`,
  };
  return `Waiting for ${what[kind]} (${id}).`;
}

export function describeState({ id, status }: Run, open: Await[]): string {
  return [`Run ${id} is ${status}.`, ...open.map(describeAwait)].join(' ');
}

function describeProgress(progress: Json): string {
  const said = isJsonObject(progress) && typeof progress.message === 'string' ? progress.message : progress;
  return shorten(typeof said === 'string' ? said : JSON.stringify(said), MAX_LENGTH);
}

/** An event in a line, if it is worth one. Streamed text is not: progress cannot take back a failed attempt's. */
export function describeEvent({ type, data, runId, rootId }: RunEvent): string | undefined {
  switch (type) {
    case 'tool_start':
      return data.hint ?? `Calling ${data.tool}.`;
    case 'tool_progress':
      return describeProgress(data.progress);
    case 'tool_end':
      return data.hint ?? `${data.tool} ${data.error ? `failed (${data.error.code})` : 'is done'}.`;
    case 'attempt_failed':
      return `Attempt ${data.attempt} failed (${data.code}).`;
    case 'await_start':
      return describeAwait({ ...data, id: data.awaitId });
    case 'run_status':
      // The line about what it waits for must stay the last.
      return runId === rootId && data.status !== 'waiting' ? `Run ${runId} is ${data.status}.` : undefined;
    default:
      return undefined;
  }
}
