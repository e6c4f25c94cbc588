import type { Probe } from './probes.js';
import type { useStack } from './stack.js';

/** These routes name nothing in their paths. `test/server/mcp/` holds the ids in their calls to the tenant. */
export async function seedMcp(_stack: ReturnType<typeof useStack>): Promise<Record<string, string>> {
  return {};
}

export function mcpProbes(_ids: Record<string, string>): Record<string, Probe> {
  const mcp = { scope: 'run', path: '/mcp', token: 403 } as const;
  const refused = { ...mcp, stranger: 405, status: 405 };
  return {
    'POST /mcp': { ...mcp, body: { jsonrpc: '2.0', id: 1, method: 'tools/list' }, stranger: 200 },
    'GET /mcp': refused,
    'DELETE /mcp': refused,
    'GET /v1/mcp': { scope: 'read', path: '/v1/mcp', stranger: 200, token: 403 },
  };
}
