import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { LanguageModelV3StreamPart } from '@ai-sdk/provider';
import { z } from 'zod';
import { RuntreeError } from '../contracts/errors.js';
import { isJsonObject } from '../contracts/json.js';

const exchangeSchema = z.object({
  key: z.string(),
  /** For the person who reviews the file. */
  lastMessage: z.string(),
  reply: z.array(z.custom<LanguageModelV3StreamPart>((part) => isJsonObject(part) && typeof part.type === 'string')),
});

const recordingSchema = z.object({ provider: z.string(), modelId: z.string(), exchanges: z.array(exchangeSchema) });

type Recording = z.infer<typeof recordingSchema>;

export function readRecording(file: string): Recording | undefined {
  if (!existsSync(file)) return undefined;
  try {
    return recordingSchema.parse(JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')));
  } catch (cause) {
    throw new RuntreeError('invalid_config', `${file} is not a recording. Delete it, and record again.`, { cause });
  }
}

/** Reads the file again first, as several models of one test may share it. */
export function saveExchange(
  file: string,
  model: Omit<Recording, 'exchanges'>,
  exchange: z.infer<typeof exchangeSchema>,
): void {
  const recording: Recording = { ...model, exchanges: [...(readRecording(file)?.exchanges ?? []), exchange] };
  const draft = `${file}.${process.pid}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, `${JSON.stringify(recording, null, 2)}\n`);
  renameSync(draft, file);
}
