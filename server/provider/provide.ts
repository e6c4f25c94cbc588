import { randomBytes } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { RuntreeError } from '../../contracts/errors.js';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import type { ToolDefinition, ToolsetDefinition } from '../../dsl/definitions.js';
import { createLogger } from '../../runtime/telemetry/logger.js';
import { holdLease } from './hold-lease.js';
import { listen } from './listen.js';
import { createMcpServer } from './mcp-server.js';
import { optionsSchema, type Provider, type ProviderOptions } from './options.js';
import { readToolset } from './read-toolset.js';

/** Serves a toolset over MCP, and keeps it on offer in a runtree server's registry until it is closed. */
export async function provide<Tools extends Record<string, ToolDefinition>>(
  toolset: ToolsetDefinition<Tools>,
  options: ProviderOptions<NoInfer<Tools>>,
): Promise<Provider> {
  const { env } = process;
  const { data, error } = optionsSchema.safeParse({ ...options, url: options?.url ?? (env.RUNTREE_URL || undefined) });
  if (error) {
    const details = issuesOf(error);
    throw new RuntreeError('invalid_config', `The provider's options: ${describeIssues(details)}`, { details });
  }
  const { host, port, ttl, drainTimeout, apiKey = env.RUNTREE_API_KEY, logger = createLogger(env) } = data;
  const secret = data.secret ?? randomBytes(32).toString('base64url');
  const served = readToolset(toolset, data, logger);

  const listener = await listen(() => createMcpServer(served, logger), { host, port, secret, logger });
  const url = data.publicUrl ?? `http://${isIPv6(host) ? `[${host}]` : host}:${listener.port}/mcp`;
  const request = { toolset: served.manifest, url, secret, ttl };
  const lease = await holdLease({ url: data.url, apiKey }, request, logger).catch(async (refusal: unknown) => {
    await listener.close(0);
    throw refusal;
  });

  let closing: Promise<void> | undefined;
  return { url, close: () => (closing ??= lease.release().then(() => listener.close(drainTimeout))) };
}
