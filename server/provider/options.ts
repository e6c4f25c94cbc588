import { z } from 'zod';
import type { ToolContext } from '../../contracts/context.js';
import { type Duration, durationSchema } from '../../contracts/duration.js';
import type { Logger } from '../../contracts/logger.js';
import { httpUrlSchema, leaseRequestSchema } from '../../contracts/registry.js';
import type { ToolDefinition } from '../../dsl/definitions.js';

/** The second argument of a provider's handler. */
export interface ProviderContext extends Pick<ToolContext, 'idempotencyKey' | 'attempt' | 'log'> {
  /** Null when the caller is another MCP client than runtree. */
  runId: string | null;
  tenant: string | null;
  /** Aborts when the caller cancels, times out or is gone, and when `drainTimeout` runs out. */
  signal: AbortSignal;
  /** Sends a live `tool_progress` event, whose `message` is this text, or the JSON of any other value. */
  progress(data: unknown): void;
}

/** A handler for each tool, with the types of its schemas. */
export type ProviderHandlers<Tools extends Record<string, ToolDefinition>> = {
  [Name in keyof Tools]: Tools[Name] extends ToolDefinition<infer Args, infer Returns>
    ? (args: z.output<Args>, context: ProviderContext) => Returned<Returns> | Promise<Returned<Returns>>
    : never;
};

/** Fields with defaults may be left out, and a codec takes its decoded side. */
type Returned<Schema extends z.ZodType> = z.input<Schema> | z.output<Schema>;

export interface ProviderOptions<Tools extends Record<string, ToolDefinition> = Record<string, ToolDefinition>> {
  /** A semantic version. A breaking change needs a new one. */
  version: string;
  handlers: ProviderHandlers<Tools>;
  /** The runtree server. Default `RUNTREE_URL`. */
  url?: string;
  /** A key with the scope `provide`. Default `RUNTREE_API_KEY`. */
  apiKey?: string;
  /** Where to listen. Default `127.0.0.1`. */
  host?: string;
  /** Default: any free one. */
  port?: number;
  /** Where workers reach this process, if that is not its host and port. */
  publicUrl?: string;
  /** What callers must send as a bearer key. Default: a random one, which only the registry is told. */
  secret?: string;
  /** For how long this instance is still offered if it dies. Default 15 seconds. */
  ttl?: Duration;
  /** How long `close` lets calls in flight finish. Default 30 seconds. */
  drainTimeout?: Duration;
  /** Default: warnings and errors as JSON on standard error. */
  logger?: Logger;
}

export interface Provider {
  /** The MCP endpoint, as it is published. */
  readonly url: string;
  /** Releases the lease, lets calls in flight finish, and stops listening. */
  close(): Promise<void>;
}

export const optionsSchema = z
  .strictObject({
    version: z.string(),
    handlers: z.custom<object>((value) => typeof value === 'object' && value !== null, 'Expected handlers by tool'),
    url: z.string("Give the runtree server's URL, or set RUNTREE_URL"),
    apiKey: z.string().optional(),
    host: z.string().min(1).default('127.0.0.1'),
    port: z.int().min(0).max(65_535).default(0),
    publicUrl: httpUrlSchema.optional(),
    secret: leaseRequestSchema.shape.secret,
    ttl: leaseRequestSchema.shape.ttl,
    drainTimeout: durationSchema.prefault('30s'),
    logger: z.custom<Logger>().optional(),
  })
  .refine(({ host, publicUrl }) => publicUrl !== undefined || !['0.0.0.0', '::'].includes(host), {
    path: ['publicUrl'],
    error: 'The host stands for every address, so say at which URL workers reach this process',
  });
