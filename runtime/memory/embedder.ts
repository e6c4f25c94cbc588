import { setTimeout as sleep } from 'node:timers/promises';
import { bounded } from '../../activities/bounded.js';
import { batches } from '../../contracts/batches.js';
import { RuntreeError } from '../../contracts/errors.js';
import { head } from '../../contracts/text.js';
import { classifyError } from '../../models/classify-error.js';
import { REMEDIES } from '../../models/failure.js';
import { redactor, secretsIn } from '../../models/redact.js';
import { digestOf } from '../../store/memory/digest.js';
import type { Env } from '../settings.js';
import type { EmbeddingModel } from './config.js';

// Providers also cap the tokens of a whole request, which a model does not declare.
const MAX_BATCH = 256;
const MAX_BATCH_LENGTH = 100_000;
const BATCH_TIMEOUT_MS = 120_000;
const RETRY_WAITS_MS = [500, 2_000, 8_000];
const MAX_WAIT_MS = 60_000;

const QUERY_TIMEOUT_MS = 10_000;
const MAX_QUERY_LENGTH = 2_000;
const CACHED_QUERIES = 256;

/** Gives unit vectors. It throws `unavailable`, with the provider's reason. */
export class Embedder {
  /** `provider:modelId` */
  readonly name: string;
  readonly #redact: (text: string) => string;
  /** An agent that recalls asks the same at each of its turns. */
  readonly #queries = new Map<string, Float32Array>();

  constructor(
    private readonly model: EmbeddingModel,
    env: Env,
  ) {
    this.name = `${model.provider.split('.')[0]}:${model.modelId}`;
    this.#redact = redactor(secretsIn(env));
  }

  async documents(texts: string[]): Promise<Float32Array[]> {
    const longest = texts.reduce((most, { length }) => Math.max(most, length), 1);
    const declared = (await this.model.maxEmbeddingsPerCall) || MAX_BATCH;
    const size = Math.max(1, Math.min(declared, MAX_BATCH, Math.floor(MAX_BATCH_LENGTH / longest)));
    const vectors: Float32Array[] = [];
    for (const batch of batches(texts, size)) vectors.push(...(await this.#withRetries(batch)));
    if (vectors.some(({ length }) => length !== vectors[0]?.length)) throw this.#failed('Its vectors differ in length');
    return vectors;
  }

  /** One attempt, as a search has full text to fall back on. */
  async query(tenant: string, text: string, signal?: AbortSignal): Promise<Float32Array> {
    const value = head(text, MAX_QUERY_LENGTH);
    const key = digestOf(tenant, value);
    const cached = this.#queries.get(key);
    if (cached) return cached;
    const [vector] = await this.#call([value], QUERY_TIMEOUT_MS, signal).catch((error: unknown) => {
      throw this.#failed(classifyError(error).message);
    });
    if (!vector) throw this.#failed('It gave no vector');
    for (const oldest of this.#queries.keys()) if (this.#queries.size >= CACHED_QUERIES) this.#queries.delete(oldest);
    this.#queries.set(key, vector);
    return vector;
  }

  async #withRetries(values: string[]): Promise<Float32Array[]> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#call(values, BATCH_TIMEOUT_MS);
      } catch (error) {
        const { code, message, retryAfterMs } = classifyError(error);
        const waitMs = RETRY_WAITS_MS[attempt];
        if (waitMs === undefined || REMEDIES[code] !== 'retry') throw this.#failed(message);
        await sleep(Math.min(retryAfterMs ?? waitMs, MAX_WAIT_MS));
      }
    }
  }

  async #call(texts: string[], timeoutMs: number, signal = new AbortController().signal): Promise<Float32Array[]> {
    const values = texts.map((text) => text.toWellFormed());
    const outcome = await bounded(signal, timeoutMs, async (abortSignal) =>
      this.model.doEmbed({ values, abortSignal }),
    );
    if (outcome.kind === 'threw') throw outcome.error;
    if (outcome.kind === 'aborted' || outcome.kind === 'timed_out') throw new Error('It did not answer in time');
    const vectors = outcome.value.embeddings.map(toUnitLength);
    if (
      vectors.length === values.length &&
      vectors.every((vector) => vector.length > 0 && vector.every(Number.isFinite))
    )
      return vectors;
    throw new RuntreeError('unavailable', 'It did not give one vector of numbers for each text');
  }

  #failed(reason: string): RuntreeError {
    return new RuntreeError('unavailable', `The embedding model ${this.name} failed: ${this.#redact(reason)}`);
  }
}

function toUnitLength(values: number[]): Float32Array {
  const length = Math.sqrt(values.reduce((sum, value) => sum + value * value, 0)) || 1;
  return new Float32Array(values).map((value) => value / length);
}
