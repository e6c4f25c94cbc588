import { isBlobRef } from './blobs.js';
import { type ErrorCode, type ErrorInfo, errorCodes } from './errors.js';
import type { EventData, EventType, RunEvent } from './events.js';
import type { ReplyPart } from './messages.js';
import type { Profile } from './requests.js';
import type { Usage } from './usage.js';

/** What a viewer gets of each type. Types and fields are listed one by one, so that a new one starts out hidden. */
type View = { [Type in EventType]?: (data: EventData<Type>) => EventData<Type> };

function pick<T extends object, Key extends keyof T>(value: T, ...keys: Key[]): Pick<T, Key> {
  const picked: Partial<Pick<T, Key>> = {};
  for (const key of keys) if (value[key] !== undefined) picked[key] = value[key];
  return picked as Pick<T, Key>;
}

function figures(usage: Usage): Usage {
  return {
    ...pick(usage, 'inputTokens', 'outputTokens', 'cachedInputTokens', 'cacheWriteTokens', 'reasoningTokens'),
    ...pick(usage, 'costUsd', 'estimated'),
  };
}

/** Keeps the code. The message may quote a provider, a handler or a user, so a fixed one takes its place. */
function codeOnly({ code }: ErrorInfo): ErrorInfo {
  return { code, message: Object.hasOwn(errorCodes, code) ? errorCodes[code as ErrorCode] : 'The call failed' };
}

function spokenPart(part: ReplyPart): ReplyPart[] {
  if (part.type === 'text') return [pick(part, 'type', 'text')];
  return part.type === 'tool-call' ? [pick(part, 'type', 'callId', 'name', 'args')] : [];
}

/** Content fields that an event must have are null. */
const lifecycle = {
  run_start: (data) => ({ ...pick(data, 'typed', 'parentId', 'callId', 'designHash'), input: null }),
  run_status: (data) => pick(data, 'status'),
  usage: (data) => ({ ...figures(data), ...pick(data, 'step', 'attempt', 'model', 'ok', 'durationMs') }),
  attempt_failed: (data) => pick(data, 'step', 'attempt', 'code', 'callId', 'retryInMs', 'nextModel'),
  tool_start: (data) => ({ ...pick(data, 'callId', 'tool', 'step', 'childRunId'), args: null }),
  tool_end: (data) => ({
    ...pick(data, 'callId', 'tool', 'step', 'childRunId', 'cached'),
    ...(data.error && { error: codeOnly(data.error) }),
  }),
  await_start: (data) => ({ ...pick(data, 'awaitId', 'kind', 'callId', 'tool', 'expiresAt'), args: null }),
  await_end: (data) => pick(data, 'awaitId', 'kind', 'callId', 'outcome'),
  run_end: (data) => ({
    ...pick(data, 'status', 'stoppedBy'),
    ...(data.error && { error: codeOnly(data.error) }),
    usage: figures(data.usage),
    treeUsage: figures(data.treeUsage),
  }),
} satisfies View;

const metrics: View = { ...lifecycle, guard_decision: (data) => pick(data, 'guard', 'on', 'action', 'callId') };

/** An end user sees what a descendant is busy with, and whatever it needs a person for. */
const chatOfDescendant = {
  ...lifecycle,
  tool_start: (data) => ({ ...lifecycle.tool_start(data), ...pick(data, 'hint') }),
  tool_end: (data) => ({ ...lifecycle.tool_end(data), ...pick(data, 'hint') }),
  await_start: (data) => ({ ...lifecycle.await_start(data), args: data.args }),
} satisfies View;

const chat: View = {
  ...chatOfDescendant,
  run_start: (data) => ({ ...lifecycle.run_start(data), input: data.input }),
  user_message: (data) => pick(data, 'content', 'step'),
  // A rejected turn is still sent, emptied, because it is what voids its step's deltas.
  assistant_turn: ({ step, model, text, parts, toolCalls, rejected }) => ({
    step,
    model,
    text: rejected ? '' : text,
    // A blob of parts holds the reasoning too, and so may its preview.
    parts: rejected || isBlobRef(parts) ? [] : parts.flatMap(spokenPart),
    toolCalls: toolCalls.map((call) => pick(call, 'callId', 'tool')),
    ...(rejected && { rejected: codeOnly(rejected) }),
  }),
  tool_start: (data) => ({ ...chatOfDescendant.tool_start(data), args: data.args }),
  // The result of an agent's call is that child's text.
  tool_end: (data) => ({
    ...chatOfDescendant.tool_end(data),
    ...(!data.childRunId && pick(data, 'result', 'ui', 'files')),
  }),
  await_end: (data) => ({ ...lifecycle.await_end(data), ...pick(data, 'answer') }),
  run_end: (data) => ({ ...lifecycle.run_end(data), ...pick(data, 'output') }),
  assistant_reply: (data) => pick(data, 'step', 'attempt', 'offset', 'text'),
  tool_progress: (data) => pick(data, 'callId', 'progress'),
};

/** The event as a viewer of the run `viewedRunId` gets it, or undefined if the profile hides it. */
export function applyProfile(event: RunEvent, profile: Profile, viewedRunId: string): RunEvent | undefined {
  if (profile === 'debug') return event;
  const view: View = profile === 'metrics' ? metrics : event.runId === viewedRunId ? chat : chatOfDescendant;
  // The compiler cannot see that the entry for a type takes and gives the data of that same type.
  const project = view[event.type] as ((data: RunEvent['data']) => RunEvent['data']) | undefined;
  if (!project) return undefined;
  const envelope = pick(event, 'type', 'runId', 'rootId', 'sessionId', 'agent', 'at', 'seq');
  return { ...envelope, data: project(event.data) } as RunEvent;
}
