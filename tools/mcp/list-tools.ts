import type { Client } from '@modelcontextprotocol/client';
import { isJsonObject, type JsonObject } from '../../contracts/json.js';
import { toJson } from '../../dsl/schema/to-json.js';
import type { ListedTool } from '../../dsl/sources/foreign-tools.js';

const MAX_PAGES = 1_000;

/** All pages of a server's tools, sorted by name, so that a snapshot or a prompt does not depend on their order. */
export async function listTools(client: Client, signal?: AbortSignal): Promise<ListedTool[]> {
  if (!client.getServerCapabilities()?.tools) return [];
  const tools = new Map<string, ListedTool>();
  const seen = new Set<string>();
  // The SDK's own walk fails on cursors that go round in a circle.
  for (let cursor: string | undefined; ; ) {
    const page = await client.request({ method: 'tools/list', params: cursor ? { cursor } : {} }, { signal });
    for (const { name, description, title, inputSchema, outputSchema, execution } of page.tools) {
      const args = schemaOf(inputSchema);
      // We make plain calls, which such a tool refuses.
      if (!args || !name || execution?.taskSupport === 'required') continue;
      tools.set(name, { name, description: description ?? title ?? '', args, returns: schemaOf(outputSchema) });
    }
    cursor = page.nextCursor;
    if (!cursor || seen.has(cursor)) return [...tools.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    if (seen.add(cursor).size >= MAX_PAGES) throw new Error(`Its list of tools has no end after ${MAX_PAGES} pages`);
  }
}

function schemaOf(given: unknown): JsonObject | null {
  const copied = toJson(given);
  return copied.ok && isJsonObject(copied.json) ? copied.json : null;
}
