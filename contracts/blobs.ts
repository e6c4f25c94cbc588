import { z } from 'zod';
import { isJsonObject } from './json.js';

/** A value whose JSON is longer than this many bytes is stored as a blob. */
export const BLOB_THRESHOLD_BYTES = 64 * 1024;

export const blobRefSchema = z.object({ $blob: z.string(), size: z.number(), preview: z.string() });

/** Stands in an event for a large value. `GET /v1/blobs/:id` gives the value as JSON. */
export type BlobRef = {
  /** The blob's id. */
  $blob: string;
  /** The length of the value's JSON in bytes. */
  size: number;
  /** The start of the value: of the text itself for a string, otherwise of its JSON. */
  preview: string;
};

/**
 * Tells whether a field of an event is a reference. A user's own value with a `$blob` key is always stored as a blob,
 * however small, so it is never taken for one. Do not ask this of what a blob holds, or of values inside a field.
 */
export function isBlobRef(value: unknown): value is BlobRef {
  return isJsonObject(value) && '$blob' in value;
}
