import { z } from 'zod';
import type { AgentInfo, Await, EventPage, ProviderKey, Schedule, Session, UsageRow } from '../../contracts/api.js';
import { errorInfoSchema } from '../../contracts/errors.js';
import { awaitKinds, runEventSchema } from '../../contracts/events.js';
import { jsonSchema } from '../../contracts/json.js';
import { type Policy, stopReasons } from '../../contracts/policy.js';
import { profiles, startRequestSchema } from '../../contracts/requests.js';
import { type Run, type RunTree, runStatuses } from '../../contracts/run.js';
import { scopeSchema } from '../../contracts/scopes.js';
import type { Identity, Token } from '../../contracts/tokens.js';
import { usageSchema } from '../../contracts/usage.js';

// These describe replies, for the OpenAPI document and the compiler. No reply is parsed with them.

/** The schemas that the document names. */
export const components = z.registry<{ id: string }>();

/** The compiler holds the schema to the type that the operations give. */
function named<Type>(id: string, schema: z.ZodType<Type>): z.ZodType<Type> {
  components.add(schema, { id });
  return schema;
}

const time = z.iso.datetime();
const id = z.string();
const cap = z.number().nullable();
const jsonObject = z.record(z.string(), jsonSchema);
const usage = named('Usage', usageSchema);
const errorInfo = named('ErrorInfo', errorInfoSchema);

export const failure = named('Failure', z.object({ error: errorInfo }));
export const event = named('RunEvent', runEventSchema);
export const noContent = z.undefined();

/** The `next` of a list: the `cursor` of the following page, or null on the last. */
export const next = z.string().nullable();

const policy = named<Policy>(
  'Policy',
  z.object({
    maxTurns: cap,
    maxToolCalls: cap,
    maxFailedTurns: cap,
    timeBudget: cap,
    maxParallel: z.int(),
    maxDepth: z.int(),
    budget: z.object({ tokens: cap, usd: cap }),
    history: z.object({ keepTurns: cap, summarizeAt: cap, maxResultBytes: z.int() }),
  }),
);

const runFields = z.object({
  id,
  agent: z.string(),
  status: z.enum(runStatuses),
  parentId: id.nullable(),
  rootId: id,
  callId: id.nullable(),
  sessionId: id.nullable(),
  labels: z.record(z.string(), z.string()),
  input: jsonSchema,
  output: jsonSchema,
  error: errorInfo.nullable(),
  stoppedBy: z.enum(stopReasons).nullable(),
  steps: z.int(),
  policy,
  usage,
  treeUsage: usage,
  forkOf: z.object({ runId: id, step: z.int() }).nullable(),
  createdAt: time,
  endedAt: time.nullable(),
});

export const run = named<Run>('Run', runFields);

export const tree: z.ZodType<RunTree> = named('RunTree', runFields.extend({ children: z.array(z.lazy(() => tree)) }));

export const eventPage = named<Omit<EventPage, 'events'>>(
  'EventPage',
  z.object({ events: z.array(event), next: z.int(), more: z.boolean() }),
);

export const awaited = named<Await>(
  'Await',
  z.object({
    id,
    runId: id,
    rootId: id,
    agent: z.string(),
    kind: z.enum(awaitKinds),
    callId: id,
    tool: z.string(),
    args: jsonSchema,
    createdAt: time,
    expiresAt: time.nullable(),
  }),
);

export const session = named<Session>(
  'Session',
  z.object({ id, activeRunId: id.nullable(), createdAt: time, updatedAt: time }),
);

export const schedule = named<Omit<Schedule, 'policy'>>(
  'Schedule',
  z.object({
    ...startRequestSchema.shape,
    id,
    cron: z.string().nullable(),
    timezone: z.string().nullable(),
    every: z.number().nullable(),
    paused: z.boolean(),
    createdAt: time,
  }),
);

export const agent = named<AgentInfo>(
  'Agent',
  z.object({
    name: z.string(),
    kind: z.enum(['agent', 'flow']),
    description: z.string(),
    tags: z.array(z.string()),
    input: jsonObject.nullable(),
    output: jsonObject.nullable(),
    uses: z.array(z.string()),
    policy,
  }),
);

export const usageRow = named<UsageRow>(
  'UsageRow',
  usageSchema.extend({
    day: z.iso.date().optional(),
    tenant: z.string().optional(),
    agent: z.string().optional(),
    model: z.string().optional(),
    attempts: z.int(),
    successRate: z.number(),
    meanLatencyMs: z.number().nullable(),
  }),
);

export const providerKey = named<ProviderKey>('ProviderKey', z.object({ provider: z.string(), updatedAt: time }));

const scopes = z.array(scopeSchema);

const tokenLimits = z.object({
  runId: id.nullable(),
  sessionId: id.nullable(),
  agent: z.string().nullable(),
  labels: z.record(z.string(), z.string()).optional(),
  profile: z.enum(profiles),
  expiresAt: time,
});

export const token = named<Token>('Token', tokenLimits.extend({ token: z.string(), scopes }));

export const identity = named<Identity>(
  'Identity',
  z.object({
    tenant: z.string(),
    scopes,
    dev: z.boolean(),
    token: tokenLimits.nullable(),
    temporalUiUrl: z.string().nullable(),
  }),
);
