import { z } from 'zod';
import { type Duration, durationSchema } from '../../contracts/duration.js';
import { bearerSchema, httpUrlSchema, registryTagsSchema } from '../../contracts/registry.js';
import { nameSchema } from '../../contracts/requests.js';

export interface ImportConfig {
  /** Another runtree server, or a catalogue that speaks the MCP registry API. */
  type: 'runtree' | 'mcp';
  /** Without the API's own path, such as `/v1` or `/v0.1`. */
  url: string;
  /** Sent to `url` as a bearer key. Another runtree needs one with the scope `read`. */
  apiKey?: string;
  /** Whose catalogue gets the entries. Default `default`. */
  tenant?: string;
  /** Globs over names as the source spells them. Default: all. */
  include?: string[];
  exclude?: string[];
  /** Between syncs. Default 1 minute for `runtree`, and 1 hour for `mcp`. */
  interval?: Duration;
  /** Added to every entry. */
  tags?: string[];
  /** What workers send to an entry's instances, by its name at the source. */
  headers?: Record<string, Record<string, string>>;
}

export interface RegistryConfig {
  /** The hosts that instances may have, such as `tools.internal` or `*.svc.cluster.local`. Default: any. */
  allowedHosts?: string[];
  /** Other catalogues to copy entries from, each under a name of your choice. */
  imports?: Record<string, ImportConfig>;
}

const globs = z.array(z.string().min(1));
const hostPattern = z
  .string()
  .regex(/^((\*\.)?[\w.-]+|\[[\da-f:]+\])$/i, "Expected a host without a port, such as 'a.example' or '*.a.example'");

const importSchema = z.strictObject({
  type: z.enum(['runtree', 'mcp']),
  url: httpUrlSchema,
  apiKey: bearerSchema.optional(),
  tenant: nameSchema.default('default'),
  include: globs.optional(),
  exclude: globs.default([]),
  interval: durationSchema.optional(),
  tags: registryTagsSchema,
  headers: z.record(z.string(), z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/))).default({}),
});

export const registryConfigSchema = z.strictObject({
  allowedHosts: z.array(hostPattern).optional(),
  imports: z.record(nameSchema, importSchema).default({}),
});

export type ImportSettings = z.output<typeof importSchema>;

export type RegistrySettings = z.output<typeof registryConfigSchema>;

export function isAllowedHost({ allowedHosts }: RegistrySettings, url: string): boolean {
  const { hostname } = new URL(url);
  const fits = (pattern: string): boolean =>
    pattern.startsWith('*.') ? hostname.endsWith(pattern.slice(1)) : hostname === pattern;
  return allowedHosts?.some((pattern) => fits(pattern.toLowerCase())) ?? true;
}
