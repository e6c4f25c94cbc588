import { createHash } from 'node:crypto';
import type { AgentSpec, Design, ToolSpec } from '../dsl/design.js';
import { type ToolManifest, toolManifest } from '../dsl/manifest.js';
import { offersOf } from '../dsl/offers.js';
import { jsonShape } from '../dsl/schema/json-shape.js';
import type { Sql } from '../store/database/tables.js';
import type { Ledger } from '../store/ledger.js';
import { readBlob } from '../store/reads/blobs.js';
import type { RunRecord } from '../store/records.js';

/** As it is stored, so a field that is added later must be optional. */
type PinnedTool = ToolManifest & { toolset: string; name: string };

/** Runs a query, in or outside a transaction. */
export type Read = <T>(work: (sql: Sql) => Promise<T>) => Promise<T>;

const MAX_CACHED = 50;

/** By content, so that runs which found the same tools share their compiled schemas. The last used is last. */
const caches = new WeakMap<Design, Map<string, ToolSpec[]>>();

/** Stores what a run has found, so that all its steps see the same tools, on any worker. */
export function pinTools(ledger: Ledger, run: RunRecord, tools: readonly ToolSpec[]): void {
  const pinned = tools.map((tool): PinnedTool => ({ toolset: tool.toolset, name: tool.name, ...toolManifest(tool) }));
  const text = JSON.stringify(pinned);
  const digest = createHash('sha256').update(text).digest('base64url');
  run.state.pinnedTools = { blob: ledger.keep(run, JSON.parse(text)), digest };
}

async function pinnedTools(read: Read, design: Design, { state }: RunRecord): Promise<ToolSpec[]> {
  if (!state.pinnedTools) return [];
  const { blob, digest } = state.pinnedTools;
  const cache = caches.get(design) ?? new Map<string, ToolSpec[]>();
  caches.set(design, cache);
  const tools = cache.get(digest) ?? specsIn(await read((sql) => readBlob(sql, blob)));
  cache.delete(digest);
  cache.set(digest, tools);
  for (const oldest of cache.keys()) if (cache.size > MAX_CACHED) cache.delete(oldest);
  return tools;
}

function specsIn(blob: Buffer): ToolSpec[] {
  const pinned: PinnedTool[] = JSON.parse(blob.toString());
  return pinned.map((tool) => ({
    ...tool,
    kind: 'tool',
    id: `${tool.toolset}.${tool.name}`,
    args: jsonShape(tool.args),
    returns: jsonShape(tool.returns),
  }));
}

/** A tool of the design's, or one that the run has found in a toolset that the design still has. */
export async function findTool(read: Read, design: Design, run: RunRecord, id: string): Promise<ToolSpec | undefined> {
  return (
    design.tools.get(id) ??
    (await pinnedTools(read, design, run)).find(
      (tool) => tool.id === id && design.toolsets.get(tool.toolset)?.discovery,
    )
  );
}

/** The agent as this run has it: with the tools that it found after those of the design. */
export async function withPinnedTools(
  read: Read,
  design: Design,
  agent: AgentSpec,
  run: RunRecord,
): Promise<AgentSpec> {
  const { discovers, offers } = agent;
  if (!discovers) return agent;
  const found = (await pinnedTools(read, design, run)).filter(({ toolset }) => discovers.includes(toolset));
  return { ...agent, offers: offersOf(agent, [...offers.map(({ target }) => target), ...found]) };
}
