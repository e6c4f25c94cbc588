import { z } from 'zod';
import { type Duration, durationSchema } from './duration.js';
import { isJsonObject, type JsonObject } from './json.js';
import { nameSchema, pageQuerySchema } from './requests.js';

/** One tool of a toolset in the registry. */
export interface RegistryTool {
  name: string;
  description: string;
  /** JSON Schema of an object. */
  args: JsonObject;
  /** JSON Schema, or null for any JSON. */
  returns: JsonObject | null;
  tags: string[];
  /** Whether each call waits for a person first. */
  approval: boolean;
  /** Whether a call that may have arrived is never made again. */
  atMostOnce: boolean;
  /** Milliseconds for each attempt, or null for the caller's default. */
  timeout: number | null;
}

/** What a provider publishes. */
export interface ToolsetManifest {
  name: string;
  /** A semantic version, such as `1.2.0`. */
  version: string;
  description?: string;
  tags?: string[];
  tools: (Pick<RegistryTool, 'name' | 'description'> &
    Partial<Omit<RegistryTool, 'timeout'>> & { timeout?: Duration | null })[];
}

export interface LeaseRequest {
  toolset: ToolsetManifest;
  /** Where workers reach this instance, which speaks MCP over streamable HTTP. */
  url: string;
  /** Workers send it as `Authorization: Bearer`. It can never be read back. */
  secret?: string;
  /** For how long the instance is offered after each renewal. Default 15 seconds. */
  ttl?: Duration;
}

export interface Lease {
  id: string;
  /** Milliseconds. Renew after a third of it. */
  ttl: number;
  expiresAt: string;
}

/** One version of a toolset, as agents are offered it now. */
export interface RegistryEntry {
  name: string;
  version: string;
  description: string;
  tags: string[];
  /** Null for an import from an MCP catalogue, which lists none. */
  tools: RegistryTool[] | null;
  /** Whether it has an instance. */
  healthy: boolean;
  /** Those with a live lease. An import has those of its last sync, without `expiresAt`. */
  instances: { url: string; expiresAt: string | null }[];
  /** What an MCP catalogue says could be installed, such as `npm:@acme/server`. runtree never runs these. */
  packages: string[];
  /** The key in `registry.imports`, and the toolset's name there. Null for one that was published here. */
  importedFrom: { source: string; name: string; syncedAt: string } | null;
  updatedAt: string;
}

export interface ToolsetQuery {
  /** Words that must all occur in the names, descriptions or tags of the toolset and its tools, in any case. */
  q?: string;
  name?: string;
  tag?: string;
  healthy?: boolean;
  /** The `next` of the page before. */
  cursor?: string;
  limit?: number;
}

export interface RegistryOperations {
  /** One entry for each version, in the order of their names. */
  list(query?: ToolsetQuery): Promise<{ toolsets: RegistryEntry[]; next: string | null }>;
  /** The highest version, healthy or not, that fits `version`, which may be a range. */
  get(name: string, version?: string): Promise<RegistryEntry>;
  /** Removes one version with its leases. A provider that is still running publishes it again. */
  remove(name: string, version: string): Promise<void>;
  /** Publishes a toolset, and offers one instance of it. A breaking change to a published version is refused. */
  lease(request: LeaseRequest): Promise<Lease>;
  /** Only the key that took a lease has it. After `not_found`, take a new one. */
  renew(id: string): Promise<Lease>;
  release(id: string): Promise<void>;
}

const schemaObject = z.custom<JsonObject>(isJsonObject, 'Expected a JSON Schema, as an object');
export const registryTagsSchema = z.array(nameSchema).max(64).default([]);

export const registryToolSchema = z.strictObject({
  name: z.string(),
  description: z.string(),
  args: schemaObject.default({ type: 'object', properties: {} }),
  returns: schemaObject.nullable().default(null),
  tags: registryTagsSchema,
  approval: z.boolean().default(false),
  atMostOnce: z.boolean().default(false),
  timeout: durationSchema.nullable().default(null),
});

function isPlainHttpUrl(text: string): boolean {
  if (!URL.canParse(text) || /[\p{Cc}\p{Cs}]/u.test(text)) return false;
  const { protocol, username, password } = new URL(text);
  return /^https?:$/.test(protocol) && !username && !password;
}

export const httpUrlSchema = z
  .string()
  .max(2_000)
  .refine(isPlainHttpUrl, 'Expected an http:// or https:// URL without a user or password');

export const bearerSchema = z.string().regex(/^[!-~]{8,4096}$/, 'Expected 8 to 4,096 ASCII characters, without spaces');

export const leaseRequestSchema = z.strictObject({
  toolset: z.strictObject({
    name: z.string(),
    version: nameSchema,
    description: z.string().default(''),
    tags: registryTagsSchema,
    tools: z.array(registryToolSchema).min(1).max(1_000),
  }),
  url: httpUrlSchema,
  secret: bearerSchema.optional(),
  ttl: durationSchema
    .refine((ms) => ms >= 1_000 && ms <= 300_000, "Expected from '1s' to '5m'; a number is milliseconds")
    .prefault('15s'),
});

export const toolsetQuerySchema = pageQuerySchema.extend({
  q: z.string().max(500).optional(),
  name: nameSchema.optional(),
  tag: nameSchema.optional(),
  healthy: z.boolean().optional(),
});
