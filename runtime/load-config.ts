import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { loadConfigModule } from '../codegen/load-project.js';
import { durationSchema } from '../contracts/duration.js';
import { RuntreeError } from '../contracts/errors.js';
import { type Issue, issuesOf } from '../contracts/issues.js';
import type { Config, ServiceSettings } from './config.js';
import { mcpConfigSchema } from './mcp/config.js';
import { memoryConfigSchema } from './memory/config.js';
import { registryConfigSchema } from './registry/config.js';
import { limitsConfigSchema } from './tenants/limits.js';

const table = z.record(z.string(), z.unknown());

// `models/` checks its own keys, and the functions are checked against the design.
const configSchema = z.strictObject({
  design: z.array(z.unknown()).optional(),
  models: table,
  middleware: z.unknown().optional(),
  tools: z.record(z.string(), z.unknown()).optional(),
  approvals: table.optional(),
  instructions: table.optional(),
  guards: table.optional(),
  planners: table.optional(),
  mcp: mcpConfigSchema.optional(),
  mcpHeaders: z
    .record(
      z.string(),
      z.custom((given) => typeof given === 'function', 'Expected a function. Fixed headers go in the design'),
    )
    .optional(),
  registry: registryConfigSchema.optional(),
  memory: memoryConfigSchema.optional(),
  limits: limitsConfigSchema.optional(),
  retention: durationSchema.optional(),
  telemetry: z.strictObject({ content: z.boolean().optional() }).optional(),
  databaseUrl: z.string().optional(),
  redisUrl: z.string().optional(),
  engine: z.enum(['temporal', 'memory']).optional(),
  temporal: z
    .strictObject({ address: z.string(), namespace: z.string(), apiKey: z.string(), taskQueue: z.string() })
    .partial()
    .optional(),
  worker: z
    .strictObject({ concurrency: z.int().min(1), drainTimeout: durationSchema })
    .partial()
    .optional(),
});

export function invalidConfig(issues: Issue[]): RuntreeError {
  const lines = issues.map(({ path, message }) => `\n  ${path ? `${path}: ` : ''}${message}`).join('');
  const count = issues.length === 1 ? 'a problem' : `${issues.length} problems`;
  return new RuntreeError('invalid_config', `The config has ${count}:${lines}`, { details: issues });
}

/** JavaScript users have no compiler to tell them of a misspelt key. */
export function checkConfig(value: unknown): Config {
  const parsed = configSchema.safeParse(value);
  if (!parsed.success) throw invalidConfig(issuesOf(parsed.error));
  return value as Config;
}

export async function loadConfig(root: string): Promise<Config> {
  return checkConfig(await loadConfigModule(root));
}

export function isProject(root: string): boolean {
  return ['ts', 'js', 'mts', 'mjs'].some((ending) => existsSync(join(root, `runtree.config.${ending}`)));
}

/** For commands that need the services alone, and so also work outside a project. */
export async function loadServiceSettings(root: string): Promise<ServiceSettings> {
  return isProject(root) ? loadConfig(root) : {};
}
