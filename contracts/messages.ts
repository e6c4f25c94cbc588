import { z } from 'zod';
import { type Json, jsonSchema } from './json.js';

const base64Schema = z
  .string()
  .min(1)
  .refine((data) => data.length % 4 === 0 && !/[^A-Za-z0-9+/=]/.test(data), 'Expected base64, without a data: prefix');

const mediaTypeSchema = z.string().regex(/^[\w.+-]+\/[\w.+-]+$/, 'Expected a media type such as image/png');

export const contentPartSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('text'), text: z.string() }),
  z.strictObject({ type: z.literal('image'), mediaType: mediaTypeSchema, data: base64Schema }),
  z.strictObject({
    type: z.literal('file'),
    mediaType: mediaTypeSchema,
    data: base64Schema,
    filename: z.string().optional(),
  }),
]);

/** One piece of a message: text, or an image or file whose `data` is base64. */
export type ContentPart = z.infer<typeof contentPartSchema>;

export const contentSchema = z.union([z.string().min(1), z.array(contentPartSchema).min(1)], {
  error: 'Expected text, or an array of text, image and file parts',
});

/** What a person says to an agent. */
export type Content = string | ContentPart[];

const providerData = {
  /** What the provider attached to the part, such as a signature. It is replayed unchanged, to that provider only. */
  providerData: z.record(z.string(), z.record(z.string(), jsonSchema)).optional(),
};

export const replyPartSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text'), text: z.string(), ...providerData }),
  z.object({ type: z.literal('reasoning'), text: z.string(), ...providerData }),
  z.object({
    type: z.literal('tool-call'),
    /** Our id for the call. */
    callId: z.string(),
    /** The provider's id for the call, if it gave one. */
    providerCallId: z.string().optional(),
    /** The tool's name as the model wrote it. */
    name: z.string(),
    /** The arguments as the model wrote them; `{}` where they were not a JSON object. */
    args: z.record(z.string(), jsonSchema),
    ...providerData,
  }),
]);

/** One piece of a model's reply. */
export type ReplyPart = z.infer<typeof replyPartSchema>;

export type ProviderData = Record<string, Record<string, Json>>;
