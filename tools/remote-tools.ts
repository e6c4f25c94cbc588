import { createHash } from 'node:crypto';
import type { CallToolResult, Client } from '@modelcontextprotocol/client';
import { z } from 'zod';
import type { RunContext, ToolContext } from '../contracts/context.js';
import { messageOf } from '../contracts/errors.js';
import type { Json } from '../contracts/json.js';
import type { Design } from '../dsl/design.js';
import type { RegistryOrigin, RemoteCall } from '../dsl/origin.js';
import { describesObjects } from '../dsl/schema/json-schema.js';
import type { Discovery } from '../dsl/sources/check-source.js';
import { callOf, type ForeignTool } from '../dsl/sources/foreign-tools.js';
import { callTool } from './mcp/call-tool.js';
import { Connections } from './mcp/connections.js';
import { listTools } from './mcp/list-tools.js';
import { readResult } from './mcp/read-result.js';
import { type Endpoint, type Host, resolveServer } from './mcp/resolve-server.js';
import { NotDelivered, reworded } from './not-delivered.js';
import type { FoundToolset, Instance, RegistryLookup, RegistryQuery } from './registry-port.js';
import type { HeadersFunction, SourceResult } from './source-port.js';

export interface RemoteSettings extends Host {
  design: Design;
  /** Its lookups wait out an outage of the store until the signal aborts, so that one costs no attempt. */
  registry(signal: AbortSignal): RegistryLookup;
  headers: ReadonlyMap<string, HeadersFunction>;
}

type Work<Result> = (client: Client) => Promise<Result>;

const headersSchema = z.record(z.string(), z.string());

/** The tools that are called over MCP: those of the design's servers, and those in the registry. */
export class RemoteTools {
  readonly #connections = new Connections();

  constructor(private readonly settings: RemoteSettings) {}

  async callServer(toolset: string, call: RemoteCall, args: Json, context: ToolContext): Promise<SourceResult> {
    const work: Work<CallToolResult> = (client) => callTool(client, call.tool, args, context);
    const answer = await this.#onServer(toolset, context, work).catch((error: unknown) => {
      throw reworded(error, `The MCP server of ${toolset} failed. ${messageOf(error)}`);
    });
    return readResult(answer, call);
  }

  async callProvider(toolset: string, origin: RegistryOrigin, args: Json, context: ToolContext): Promise<SourceResult> {
    const { runId, tenant, attempt, idempotencyKey } = context;
    const meta = { 'runtree/runId': runId, 'runtree/tenant': tenant, 'runtree/attempt': attempt };
    const { design } = this.settings;
    const registry = this.settings.registry(context.signal);
    const callOneOf = (live: Instance[]): Promise<CallToolResult> =>
      this.#onInstance(origin, live, { tenant, seed: idempotencyKey, skip: attempt - 1 }, (client) =>
        callTool(client, origin.tool, args, context, origin.provider ? meta : {}),
      );
    const live = await registry.instances(tenant, origin.name, origin.version);
    const answer = await callOneOf(live).catch(async (error: unknown) => {
      // A run can outlast the version that it found, as while it waits for an approval.
      const discovery = design.toolsets.get(toolset)?.discovery;
      if (!(error instanceof NotDelivered) || discovery?.kind !== 'registry') throw error;
      const later = await registry.successors(tenant, origin, discovery.query);
      if (later.length === 0) throw error;
      return callOneOf(later);
    });
    return readResult(answer, origin);
  }

  async discover(toolset: string, discovery: Discovery, context: RunContext): Promise<ForeignTool[]> {
    const { showImages } = discovery;
    if (discovery.kind === 'registry') return this.#find(discovery.query, showImages, context);
    const listed = await this.#onServer(toolset, context, (client) => listTools(client, context.signal));
    return listed.map((tool) => ({ ...tool, origin: { kind: 'mcp', ...callOf(tool, showImages) } }));
  }

  close(): Promise<void> {
    return this.#connections.close();
  }

  async #find(query: RegistryQuery, showImages: boolean, context: RunContext): Promise<ForeignTool[]> {
    const found = await this.settings.registry(context.signal).find(context.tenant, query);
    const lists = found.map(async (toolset) => {
      const tools = await this.#toolsOf(toolset, showImages, context).catch((error: unknown) => {
        // One server that is down does not take the others of its tag with it.
        if (query.name || context.signal.aborted) throw error;
        context.log.warn(`The tools of ${toolset.name} are left out. ${messageOf(error)}`);
        return [];
      });
      return query.name ? tools : tools.map((tool) => ({ ...tool, name: `${toolset.name}.${tool.name}` }));
    });
    return (await Promise.all(lists)).flat();
  }

  async #toolsOf(found: FoundToolset, showImages: boolean, context: RunContext): Promise<ForeignTool[]> {
    const { name, version, tools } = found;
    const base = { kind: 'registry', name, version, provider: tools !== null } as const;
    if (tools) {
      return tools.map((tool) => {
        const result = tool.returns && describesObjects(tool.returns) ? 'structured' : 'wrapped';
        return { ...tool, origin: { ...base, tool: tool.name, result, showImages } };
      });
    }
    const choice = { tenant: context.tenant, seed: context.runId, skip: 0 };
    const live = await this.settings.registry(context.signal).instances(context.tenant, name, version);
    const listed = await this.#onInstance(found, live, choice, (client) => listTools(client, context.signal));
    return listed.map((tool) => ({ ...tool, origin: { ...base, ...callOf(tool, showImages) } }));
  }

  async #onServer<Result>(toolset: string, context: RunContext, work: Work<Result>): Promise<Result> {
    const endpoint = await this.#endpointOf(toolset, context).catch((error: unknown) => {
      throw new NotDelivered(messageOf(error));
    });
    return this.#connections.use(endpoint, context.tenant, work);
  }

  async #endpointOf(toolset: string, context: RunContext): Promise<Endpoint> {
    const server = this.settings.design.toolsets.get(toolset)?.server;
    if (!server) throw new Error("This worker's design does not name it");
    const endpoint = resolveServer(server, this.settings);
    const headersOf = this.settings.headers.get(toolset);
    return headersOf ? withHeaders(endpoint, await headersOf(context)) : endpoint;
  }

  /**
   * Each call has its own order of the instances, which spreads the load, and each attempt starts one further on. An
   * instance that cannot be reached costs no attempt, as the registry learns of a death only when the lease runs out.
   */
  async #onInstance<Result>(
    { name, version }: { name: string; version: string },
    live: Instance[],
    { tenant, seed, skip }: { tenant: string; seed: string; skip: number },
    work: Work<Result>,
  ): Promise<Result> {
    const rank = (url: string): string => createHash('sha256').update(`${seed} ${url}`).digest('hex');
    const order = live.toSorted((a, b) => (rank(a.url) < rank(b.url) ? -1 : 1));
    const first = skip % (order.length || 1);
    let failure: unknown = new NotDelivered('It has no live instance');
    for (const { url, headers } of [...order.slice(first), ...order.slice(0, first)]) {
      try {
        return await this.#connections.use({ url, headers, secrets: Object.values(headers) }, tenant, work);
      } catch (error) {
        failure = error;
        if (!(error instanceof NotDelivered)) break;
      }
    }
    throw reworded(failure, `The provider of ${name} ${version} failed. ${messageOf(failure)}`);
  }
}

function withHeaders(endpoint: Endpoint, given: unknown): Endpoint {
  const { data: added } = headersSchema.safeParse(given);
  if (!added) throw new Error('Its function in `mcpHeaders` must return an object whose values are all strings');
  if (!('url' in endpoint)) throw new Error('It has a function in `mcpHeaders`, but a stdio server takes no headers');
  const headers = [...Object.entries(endpoint.headers), ...Object.entries(added)];
  return {
    ...endpoint,
    headers: Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    secrets: [...endpoint.secrets, ...Object.values(added)],
  };
}
