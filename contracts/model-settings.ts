import { z } from 'zod';

export const modelSettingsSchema = z.strictObject({
  maxOutputTokens: z.int().positive().optional(),
  temperature: z.number().min(0).optional(),
  topP: z.number().min(0).max(1).optional(),
  topK: z.int().positive().optional(),
  presencePenalty: z.number().optional(),
  frequencyPenalty: z.number().optional(),
  stopSequences: z.array(z.string()).optional(),
  seed: z.int().optional(),
  /** How hard the model thinks, in each provider's own terms. */
  reasoningEffort: z.enum(['none', 'minimal', 'low', 'medium', 'high', 'xhigh']).optional(),
  /** Passed to the AI SDK as they are, by provider name. */
  providerOptions: z.record(z.string(), z.record(z.string(), z.json())).optional(),
  /** Where to put prompt-cache breakpoints, for providers that need them. `true` is all three. */
  promptCache: z.union([z.boolean(), z.array(z.enum(['tools', 'instructions', 'messages']))]).optional(),
});

/** How a model is called. Only what is set here is sent. */
export type ModelSettings = z.infer<typeof modelSettingsSchema>;
