import { z } from 'zod';
import { durationSchema } from '../contracts/duration.js';
import { isJsonObject } from '../contracts/json.js';
import { modelSettingsSchema } from '../contracts/model-settings.js';
import type { LanguageModel, ModelMiddleware } from './model-config.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

const deadline = durationSchema.transform((ms) => Math.min(ms, LONGEST_TIMER_MS));
const dollars = z.number().min(0);

export const modelSchema = z.custom<LanguageModel | string>().superRefine((value: unknown, context) => {
  if (typeof value === 'string') return;
  if (!isJsonObject(value) || typeof value.doStream !== 'function' || typeof value.provider !== 'string') {
    context.addIssue("Expected an AI SDK language model, such as openai('gpt-5'), or a 'provider:model' string");
  } else if (value.specificationVersion !== 'v3' && value.specificationVersion !== 'v4') {
    context.addIssue(
      `The model is of AI SDK spec ${value.specificationVersion}, not v3 or v4: upgrade its provider package`,
    );
  }
});

export const middlewareSchema = z
  .array(
    z.custom<ModelMiddleware>(
      (value) => isJsonObject(value) && [value.transformParams, value.wrapStream].some((f) => typeof f === 'function'),
      'Expected middleware: an object with a transformParams or wrapStream function',
    ),
  )
  .default([]);

export const baseUrlSchema = z.url({ protocol: /^https?$/, error: 'Expected a URL such as http://localhost:8000/v1' });

export const optionsSchema = modelSettingsSchema.extend({
  model: modelSchema,
  baseUrl: baseUrlSchema.optional(),
  apiKey: z.string().optional(),
  tenantKeys: z.literal(['required', false]).optional(),
  keyName: z
    .string()
    .regex(/^[\w.-]{1,64}$/, 'Expected up to 64 letters, digits, _, . or -')
    .optional(),
  attempts: z.int().positive().default(6),
  backoff: durationSchema.default(500),
  deadlines: z
    .strictObject({
      firstToken: deadline.default(300_000),
      idle: deadline.default(120_000),
      total: deadline.default(1_800_000),
    })
    .prefault({}),
  rateLimit: z
    .strictObject({
      requestsPerMinute: z.number().positive().optional(),
      tokensPerMinute: z.number().positive().optional(),
      bucket: z.string().min(1).optional(),
    })
    .refine((limit) => limit.requestsPerMinute ?? limit.tokensPerMinute, 'Set requestsPerMinute or tokensPerMinute')
    .optional(),
  breaker: z
    .union([
      z.literal(false),
      z.strictObject({ failures: z.int().positive().optional(), cooldown: durationSchema.optional() }),
    ])
    .default({}),
  price: z
    .strictObject({ input: dollars, output: dollars, cachedInput: dollars.optional(), cacheWrite: dollars.optional() })
    .optional(),
  contextWindow: z.int().positive().optional(),
  toolCalls: z.enum(['native', 'text']).default('native'),
  requireFinishReason: z.boolean().default(true),
  middleware: middlewareSchema,
});

/** A model's options with their defaults, and durations in milliseconds. */
export type ParsedOptions = z.output<typeof optionsSchema>;
