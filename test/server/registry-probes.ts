import { createClient } from '../../client/index.js';
import type { Probe } from './probes.js';
import type { useStack } from './stack.js';

const requestFor = (name: string) => ({
  toolset: { name, version: '1.0.0', tools: [{ name: 'ping', description: 'Answers' }] },
  url: 'http://127.0.0.1:1/mcp',
});

/** Makes what these routes name, in the tenant of the stack's key, and gives the ids that were minted. */
export async function seedRegistry(stack: ReturnType<typeof useStack>): Promise<Record<string, string>> {
  const providerKey = await stack.keyOf('acme', ['provide']);
  const toolsetName = 'toolset-of-acme';
  const lease = await createClient({ url: stack.url, apiKey: providerKey }).registry.lease(requestFor(toolsetName));
  return { toolsetName, leaseId: lease.id, providerKey };
}

export function registryProbes(ids: Record<string, string>): Record<string, Probe> {
  const toolset = `/v1/registry/toolsets/${ids.toolsetName}`;
  const lease = `/v1/registry/leases/${ids.leaseId}`;
  return {
    'GET /v1/registry/toolsets': { scope: 'read', path: '/v1/registry/toolsets', stranger: 200, token: 403 },
    'GET /v1/registry/toolsets/{name}': { scope: 'read', path: toolset, token: 403 },
    'DELETE /v1/registry/toolsets/{name}/{version}': {
      scope: 'admin',
      path: `${toolset}/1.0.0`,
      token: 403,
      status: 204,
    },
    'POST /v1/registry/leases': {
      scope: 'provide',
      path: '/v1/registry/leases',
      body: requestFor('shared-name'),
      stranger: 201,
      token: 403,
      status: 201,
    },
    'POST /v1/registry/leases/{id}/renew': { scope: 'provide', path: `${lease}/renew`, token: 403 },
    'DELETE /v1/registry/leases/{id}': { scope: 'provide', path: lease, token: 403, status: 204 },
  };
}
