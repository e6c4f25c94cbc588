import { isBlobRef } from '../../client/index.js';
import type { Scope } from '../../contracts/scopes.js';
import { calls } from '../support/harness.js';
import { mcpProbes, seedMcp } from './mcp-probes.js';
import { memoryProbes, seedMemory } from './memory-probes.js';
import { registryProbes, seedRegistry } from './registry-probes.js';
import type { useStack } from './stack.js';

/** How to call one route so that it succeeds, and what others are to get from it. */
export interface Probe {
  scope: 'public' | Scope;
  path: string;
  body?: unknown;
  /** For another tenant's full key. Default 404. A success must hold none of the world's ids. */
  stranger?: number;
  /** For a token with every scope that a token can have, but for another session. Default 404. */
  token?: number;
  /** For the tenant's key with just `scope`. Default 200. */
  status?: number;
}

let worlds = 0;

/** One of each thing that a route can name, in the tenant of the stack's key. */
export async function createWorld(stack: ReturnType<typeof useStack>) {
  const { client, start } = stack;
  const sessionId = `session-${++worlds}-of-acme`;
  const run = await start([calls(['kit_fill', { size: 70_000 }]), calls(['kit_refund', { amount: 1 }])], { sessionId });
  let [blobId, awaitId] = ['', ''];
  for await (const { type, data } of client.runs.follow(run.id)) {
    if (type === 'tool_end' && isBlobRef(data.result)) blobId = data.result.$blob;
    if (type === 'await_start') awaitId = data.awaitId;
    if (awaitId) break;
  }
  const ended = await client.runs.result((await start(['Bye'], { sessionId: `ended-${sessionId}` })).id);
  const schedule = await client.schedules.create({ agent: 'clerk', input: 'Tick', every: '1d' });
  await client.providerKeys.set('openai', { apiKey: 'not-a-real-key' });
  return {
    runId: run.id,
    sessionId,
    blobId,
    awaitId,
    endedSessionId: String(ended.sessionId),
    scheduleId: schedule.id,
    ...(await seedRegistry(stack)),
    ...(await seedMemory(stack)),
    ...(await seedMcp(stack)),
  };
}

export type World = Awaited<ReturnType<typeof createWorld>>;

export function probesOf(world: World): Record<string, Probe> {
  const { runId, sessionId } = world;
  const run = `/v1/runs/${runId}`;
  const session = `/v1/sessions/${sessionId}`;
  const schedule = `/v1/schedules/${world.scheduleId}`;
  const clerk = '/v1/agents/clerk';
  const start = { agent: 'clerk', input: 'Hi' };
  const open = (path: string): Probe => ({ scope: 'public', path, stranger: 200, token: 200 });
  const list = (path: string, token = 200): Probe => ({ scope: 'read', path, stranger: 200, token });
  const create = (scope: Scope, path: string, body: unknown): Probe => {
    return { scope, path, body, stranger: 201, token: 403, status: 201 };
  };
  const providerKey = { scope: 'admin', path: '/v1/provider-keys/openai', token: 403 } as const;

  return {
    'GET /openapi.json': open('/openapi.json'),
    'GET /healthz': open('/healthz'),
    'GET /readyz': open('/readyz'),
    'GET /metrics': { scope: 'admin', path: '/metrics', stranger: 200, token: 403 },
    'GET /v1/me': list('/v1/me'),
    'GET /v1/ws': { scope: 'read', path: '/v1/ws', stranger: 400, token: 400, status: 400 },
    'POST /v1/tokens': { ...create('read', '/v1/tokens', { runId }), stranger: 404 },

    'POST /v1/runs': create('run', '/v1/runs', { ...start, sessionId: 'shared-name' }),
    'GET /v1/runs': list('/v1/runs'),
    'GET /v1/runs/{id}': { scope: 'read', path: run },
    'GET /v1/runs/{id}/tree': { scope: 'read', path: `${run}/tree` },
    'GET /v1/runs/{id}/events': { scope: 'read', path: `${run}/events` },
    'POST /v1/runs/{id}/cancel': { scope: 'run', path: `${run}/cancel` },
    'POST /v1/runs/{id}/pause': { scope: 'run', path: `${run}/pause` },
    'POST /v1/runs/{id}/resume': { scope: 'run', path: `${run}/resume` },
    'POST /v1/runs/{id}/messages': { scope: 'run', path: `${run}/messages`, body: { content: 'Hi' } },
    'POST /v1/runs/{id}/fork': { ...create('run', `${run}/fork`, { step: 1 }), stranger: 404 },
    'GET /v1/awaits': list('/v1/awaits'),
    'POST /v1/awaits/{id}': { scope: 'approve', path: `/v1/awaits/${world.awaitId}`, body: { approved: true } },
    'GET /v1/blobs/{id}': { scope: 'read', path: `/v1/blobs/${world.blobId}` },
    'GET /v1/agents': list('/v1/agents'),
    'GET /v1/usage': list('/v1/usage', 403),

    'GET /v1/sessions': list('/v1/sessions', 403),
    'GET /v1/sessions/{id}': { scope: 'read', path: session },
    'GET /v1/sessions/{id}/transcript': { scope: 'read', path: `${session}/transcript` },
    'DELETE /v1/sessions/{id}': {
      scope: 'admin',
      path: `/v1/sessions/${world.endedSessionId}`,
      token: 403,
      status: 204,
    },

    'POST /v1/schedules': create('run', '/v1/schedules', { ...start, every: '1d', policy: { timeBudget: '1m' } }),
    'GET /v1/schedules': list('/v1/schedules', 403),
    'GET /v1/schedules/{id}': { scope: 'read', path: schedule, token: 403 },
    'POST /v1/schedules/{id}/pause': { scope: 'run', path: `${schedule}/pause`, token: 403 },
    'POST /v1/schedules/{id}/resume': { scope: 'run', path: `${schedule}/resume`, token: 403 },
    'DELETE /v1/schedules/{id}': { scope: 'run', path: schedule, token: 403, status: 204 },

    'GET /v1/provider-keys': { ...list('/v1/provider-keys', 403), scope: 'admin' },
    'PUT /v1/provider-keys/{provider}': { ...providerKey, body: { apiKey: 'not-a-real-key' }, stranger: 200 },
    'DELETE /v1/provider-keys/{provider}': { ...providerKey, status: 204 },

    ...registryProbes(world),
    ...memoryProbes(world),
    ...mcpProbes(world),

    'POST /v1/agents/{agent}/ag-ui': {
      scope: 'run',
      path: `${clerk}/ag-ui`,
      body: { threadId: sessionId, runId: 'r', messages: [] },
      stranger: 400,
      token: 400,
    },
    'POST /v1/agents/{agent}/chat': {
      scope: 'run',
      path: `${clerk}/chat`,
      body: { id: sessionId, messages: [{ id: runId, role: 'assistant', parts: [] }] },
    },
    'GET /v1/agents/{agent}/chat/{id}/stream': {
      scope: 'read',
      path: `${clerk}/chat/${sessionId}/stream?messageId=${runId}`,
    },
    'GET /v1/agents/{agent}/.well-known/agent-card.json': list(`${clerk}/.well-known/agent-card.json`),
    'POST /v1/agents/{agent}/a2a': {
      ...list(`${clerk}/a2a`),
      body: { jsonrpc: '2.0', id: 1, method: 'GetTask', params: { id: runId } },
    },
  };
}
