import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import { buildDesign, type Source } from '../dsl/build-design.js';
import type { Design } from '../dsl/design.js';
import type { ListedTool } from '../dsl/sources/foreign-tools.js';
import type { ServerRef } from '../dsl/sources/mcp-server.js';
import { readSnapshot, SNAPSHOT_FOLDER, snapshotPath, snapshotText } from '../dsl/sources/snapshot.js';
import { resolveServer } from '../tools/mcp/resolve-server.js';
import { readerIn } from './load-project.js';

/** Which servers are asked for their tools. For the others, the committed snapshot counts. */
export type Ask = 'all' | 'missing' | 'none';

/** The design, and the text of each snapshot in it, by its path from the root. Nothing is written. */
export async function designWithSnapshots(
  sources: readonly Source[],
  root: string,
  ask: Ask,
): Promise<{ design: Design; snapshots: Map<string, string> }> {
  const readFile = readerIn(root);
  const servers = new Map<string, ServerRef>();
  const noteServer = (toolset: string, server: ServerRef): ListedTool[] => {
    servers.set(toolset, server);
    return [];
  };
  // Only building the design shows which toolsets it reaches. Its problems come up again once they have their tools.
  try {
    const design = buildDesign(sources, { readFile, listTools: noteServer });
    if (servers.size === 0) return { design, snapshots: new Map() };
  } catch (error) {
    if (servers.size === 0) throw error;
  }

  const asked = new Map<string, ListedTool[]>();
  for (const [toolset, server] of servers) {
    if (ask === 'all' || (ask === 'missing' && !existsSync(join(root, snapshotPath(toolset)))))
      asked.set(toolset, await askServer(toolset, server, root));
  }
  const listTools = (toolset: string): ListedTool[] => asked.get(toolset) ?? readSnapshot(toolset, readFile);
  const design = buildDesign(sources, { readFile, listTools });
  const texts = [...servers.keys()].map((name) => [snapshotPath(name), snapshotText(listTools(name))] as const);
  return { design, snapshots: new Map(texts) };
}

/** The snapshots on disk, by their paths from the root. Other files in their folder are not ours. */
export function committedSnapshots(root: string): Map<string, string> {
  const folder = join(root, SNAPSHOT_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.json')) : [];
  const entries = names.flatMap((name) => {
    const toolset = name.slice(0, -'.json'.length);
    try {
      return [[snapshotPath(toolset), snapshotText(readSnapshot(toolset, readerIn(root)))] as const];
    } catch {
      return [];
    }
  });
  return new Map(entries);
}

async function askServer(toolset: string, server: ServerRef, root: string): Promise<ListedTool[]> {
  const { Connections } = await import('../tools/mcp/connections.js');
  const { listTools } = await import('../tools/mcp/list-tools.js');
  const connections = new Connections();
  try {
    const endpoint = resolveServer(server, { root, env: process.env, readFile: readerIn(root) });
    return await connections.use(endpoint, '', (client) => listTools(client));
  } catch (error) {
    throw new RuntreeError('unavailable', `The MCP server of ${toolset} did not list its tools. ${messageOf(error)}`);
  } finally {
    await connections.close();
  }
}
