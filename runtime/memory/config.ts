import { z } from 'zod';

/** An embedding model of the AI SDK, of spec V3 or V4. */
export interface EmbeddingModel {
  readonly specificationVersion: 'v3' | 'v4';
  readonly provider: string;
  readonly modelId: string;
  readonly maxEmbeddingsPerCall: PromiseLike<number | undefined> | number | undefined;
  doEmbed(options: { values: string[]; abortSignal?: AbortSignal }): PromiseLike<{ embeddings: number[][] }>;
}

export interface MemoryConfig {
  /** Adds search by meaning to knowledge. Default: full-text search alone. */
  embedding?: EmbeddingModel;
  /** The label of a run that says who its user is. Default `user`. */
  userLabel?: string;
}

const embeddingShape = z.object({
  specificationVersion: z.enum(['v3', 'v4']),
  provider: z.string(),
  modelId: z.string(),
  doEmbed: z.function(),
});

export const memoryConfigSchema = z.strictObject({
  embedding: z
    .custom<EmbeddingModel>(
      (model) => embeddingShape.safeParse(model).success,
      "Expected an AI SDK embedding model of spec V3 or V4, such as openai.embeddingModel('text-embedding-3-small')",
    )
    .optional(),
  userLabel: z.string().min(1).max(200).optional(),
});
