import { z } from 'zod';
import { durationSchema } from './duration.js';
import { jsonSchema } from './json.js';
import { contentSchema } from './messages.js';
import { policyOverrideSchema } from './policy.js';
import { runStatuses } from './run.js';

/** The largest cursor. Following from it gives no events, and ends with the run. */
export const MAX_SEQ = 2_147_483_647;

export const profiles = ['debug', 'chat', 'metrics'] as const;

/** Which events a subscriber gets: everything, what an end user may see, or usage and lifecycle without content. */
export type Profile = (typeof profiles)[number];

export const busyModes = ['queue', 'reject', 'interrupt', 'steer'] as const;

export type OnBusy = (typeof busyModes)[number];

/** An id or key that the caller chooses. It is stored in an indexed column, which not every character can be. */
export const nameSchema = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'Must not contain control characters or lone surrogates')
  .refine((name) => name !== '.' && name !== '..', 'Must not be . or .., which a URL cannot hold');

export const labelsSchema = z
  .record(z.string().min(1).max(200), z.string().max(2_000))
  .refine((labels) => Object.keys(labels).length <= 64, 'At most 64 labels');

export const startRequestSchema = z.strictObject({
  agent: z.string(),
  input: jsonSchema,
  sessionId: nameSchema.optional(),
  onBusy: z.enum(busyModes).optional(),
  labels: labelsSchema.optional(),
  policy: policyOverrideSchema.optional(),
});

export const scheduleRequestSchema = startRequestSchema.extend({
  id: nameSchema.optional(),
  cron: z.string().max(200).optional(),
  timezone: z.string().max(100).optional(),
  every: durationSchema.optional(),
});

export const pageQuerySchema = z.strictObject({
  cursor: z.string().max(1_000).optional(),
  limit: z.int().min(1).max(200).default(50),
});

export const runQuerySchema = pageQuerySchema.extend({
  status: z.enum(runStatuses).optional(),
  agent: nameSchema.optional(),
  sessionId: nameSchema.optional(),
});

export const followQuerySchema = z.strictObject({
  after: z.int().min(0).max(MAX_SEQ).default(0),
  profile: z.enum(profiles).default('debug'),
});

export const eventQuerySchema = followQuerySchema.extend({ limit: z.int().min(1).max(1_000).default(500) });

export const messageRequestSchema = z.strictObject({ content: contentSchema });

export const forkRequestSchema = z.strictObject({ step: z.int().min(1), message: contentSchema.optional() });

export const awaitQuerySchema = pageQuerySchema.extend({
  runId: z.string().optional(),
  limit: z.int().min(1).max(1_000).default(1_000),
});

export const answerSchemas = {
  approval: z.strictObject({
    approved: z.boolean(),
    reason: z.string().max(4_000).optional(),
    args: z.record(z.string(), jsonSchema).optional(),
  }),
  question: z.strictObject({ answer: z.string() }),
  external: z.strictObject({ result: jsonSchema }),
};

export const providerKeyRequestSchema = z.strictObject({
  apiKey: z
    .string()
    .trim()
    .regex(/^[\x21-\x7e]{8,4096}$/, 'Expected 8 to 4,096 printable characters, without spaces'),
});

export const usageGroups = ['day', 'tenant', 'agent', 'model'] as const;

export const usageQuerySchema = z.strictObject({
  from: z.iso.date().optional(),
  to: z.iso.date().optional(),
  groupBy: z.array(z.enum(usageGroups)).default([...usageGroups]),
});
