import { z } from 'zod';
import { blobRefSchema } from './blobs.js';
import { errorInfoSchema } from './errors.js';
import { jsonSchema } from './json.js';
import { contentSchema, replyPartSchema } from './messages.js';
import { stopReasons } from './policy.js';
import { endStatuses, runStatuses } from './run.js';
import { usageSchema } from './usage.js';

export const awaitKinds = ['approval', 'question', 'external'] as const;

export type AwaitKind = (typeof awaitKinds)[number];

const envelope = {
  runId: z.string(),
  rootId: z.string(),
  sessionId: z.string().nullable(),
  agent: z.string(),
  /** ISO 8601. */
  at: z.string(),
};

const inLog = {
  ...envelope,
  /** The event's place in its tree's log, gapless from 1. */
  seq: z.number(),
};

const notInLog = { ...envelope, seq: z.undefined().optional() };

const textOrBlob = z.union([z.string(), blobRefSchema]);

const call = {
  callId: z.string(),
  /** The dotted id of a tool, or an agent's name. */
  tool: z.string(),
  /** The turn that made the call. */
  step: z.number(),
  /** The child run, where the call started one. */
  childRunId: z.string().optional(),
  /** The tool's display hint, filled in. */
  hint: z.string().optional(),
};

const delta = z.object({
  step: z.number(),
  attempt: z.number(),
  /** Where `text` goes in this attempt's text, in UTF-16 units. */
  offset: z.number(),
  text: z.string(),
});

const runStart = z.object({
  input: jsonSchema,
  /** True where `input` is the value of an `input` schema, and not a message. */
  typed: z.boolean(),
  parentId: z.string().nullable(),
  callId: z.string().nullable(),
  designHash: z.string(),
});

const assistantTurn = z.object({
  step: z.number(),
  text: textOrBlob,
  /** The reply as the model gave it: text, reasoning and calls, in order. */
  parts: z.union([z.array(replyPartSchema), blobRefSchema]),
  toolCalls: z.array(z.object({ callId: z.string(), tool: z.string() })),
  /** `flow` for a flow's turn, and `planner:<name>` for a planner's. */
  model: z.string(),
  /** What a planner hands on to its next turn. A flow's is its own affair. */
  state: jsonSchema.optional(),
  /** Why this final answer was not accepted. The model is told so in its next turn. */
  rejected: errorInfoSchema.optional(),
});

const usage = usageSchema.extend({
  step: z.number(),
  attempt: z.number(),
  model: z.string(),
  /** Whether the attempt gave a reply. */
  ok: z.boolean(),
  durationMs: z.number(),
});

const attemptFailed = z.object({
  step: z.number(),
  attempt: z.number(),
  code: z.string(),
  message: z.string().optional(),
  /** Set for a tool's attempt, absent for a model's. */
  callId: z.string().optional(),
  /** The wait before the next attempt, if there is one. */
  retryInMs: z.number().optional(),
  /** The model that takes over, after a fallback. */
  nextModel: z.string().optional(),
});

const toolEnd = z.object({
  ...call,
  result: jsonSchema.optional(),
  /** The result's `uiOnly` fields, which the model never sees. */
  ui: jsonSchema.optional(),
  /** The images and other files that an MCP server sent. The blob holds a list of `{ type, mediaType, data }`. */
  files: blobRefSchema.optional(),
  /** True where the model is shown the images among them. */
  imagesShown: z.boolean().optional(),
  /** True where the result came from the tool's cache. */
  cached: z.boolean().optional(),
  error: errorInfoSchema.optional(),
});

const awaitStart = z.object({
  awaitId: z.string(),
  kind: z.enum(awaitKinds),
  callId: z.string(),
  tool: z.string(),
  /** The call's arguments; for a question, `{ question, choices? }`. */
  args: jsonSchema,
  expiresAt: z.string().nullable(),
});

const awaitEnd = z.object({
  awaitId: z.string(),
  kind: z.enum(awaitKinds),
  callId: z.string(),
  outcome: z.enum(['answered', 'timed_out', 'canceled']),
  /** The answer as it was sent; to a question, as the input guards left it. */
  answer: jsonSchema.optional(),
  /** After an approver's edit: the arguments that the call is made with, without injected ones. */
  args: jsonSchema.optional(),
  /** Who answered: `key:<id>` over HTTP, or the actor that an embedding program named. */
  by: z.string().optional(),
});

const compaction = z.object({
  /** The turn that needed the room. */
  step: z.number(),
  /** Null where there was nothing old enough to summarise, and long results were shortened instead. */
  summary: textOrBlob.nullable(),
  /** The turns of the transcript that the summary stands for, counted over the whole session. */
  replaces: z.object({ fromTurn: z.number(), toTurn: z.number() }).nullable(),
});

const guardDecision = z.object({
  guard: z.string(),
  on: z.enum(['input', 'output', 'tool']),
  action: z.enum(['allow', 'change', 'block']),
  reason: z.string().optional(),
  callId: z.string().optional(),
});

const runEnd = z.object({
  status: z.enum(endStatuses),
  output: jsonSchema.optional(),
  error: errorInfoSchema.optional(),
  stoppedBy: z.enum(stopReasons).nullable(),
  usage: usageSchema,
  treeUsage: usageSchema,
});

/**
 * Every event of a run tree. Ignore types and fields that you do not know: later versions add both. Fields that hold
 * content (`input`, `content`, `text`, `parts`, `args`, `result`, `ui`, `answer`, `summary`, `state`, `output`) are a
 * `BlobRef` when large.
 */
export const runEventSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('run_start'), ...inLog, data: runStart }),
  z.object({ type: z.literal('run_status'), ...inLog, data: z.object({ status: z.enum(runStatuses) }) }),
  z.object({
    type: z.literal('user_message'),
    ...inLog,
    data: z.object({
      content: z.union([contentSchema, blobRefSchema]),
      /** The turn that first sees the message. */
      step: z.number(),
    }),
  }),
  z.object({ type: z.literal('assistant_turn'), ...inLog, data: assistantTurn }),
  z.object({ type: z.literal('usage'), ...inLog, data: usage }),
  z.object({ type: z.literal('attempt_failed'), ...inLog, data: attemptFailed }),
  z.object({ type: z.literal('tool_start'), ...inLog, data: z.object({ ...call, args: jsonSchema }) }),
  z.object({ type: z.literal('tool_end'), ...inLog, data: toolEnd }),
  z.object({ type: z.literal('await_start'), ...inLog, data: awaitStart }),
  z.object({ type: z.literal('await_end'), ...inLog, data: awaitEnd }),
  z.object({ type: z.literal('compaction'), ...inLog, data: compaction }),
  z.object({ type: z.literal('guard_decision'), ...inLog, data: guardDecision }),
  z.object({ type: z.literal('run_end'), ...inLog, data: runEnd }),
  z.object({ type: z.literal('assistant_reply'), ...notInLog, data: delta }),
  z.object({ type: z.literal('planner_thought'), ...notInLog, data: delta }),
  z.object({
    type: z.literal('tool_progress'),
    ...notInLog,
    data: z.object({ callId: z.string(), progress: jsonSchema }),
  }),
]);

export type RunEvent = z.infer<typeof runEventSchema>;
export type EventType = RunEvent['type'];
export type EventOf<Type extends EventType> = Extract<RunEvent, { type: Type }>;
export type EventData<Type extends EventType> = EventOf<Type>['data'];

/** An event that is in the log. */
export type LoggedEvent = Extract<RunEvent, { seq: number }>;
/** An event that is only delivered live. */
export type LiveEvent = Exclude<RunEvent, LoggedEvent>;
/** A piece of a reply or of its reasoning. */
export type DeltaEvent = EventOf<'assistant_reply' | 'planner_thought'>;
