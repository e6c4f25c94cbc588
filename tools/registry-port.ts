import type { JsonObject } from '../contracts/json.js';

/** Which published toolsets an agent wants: by `name`, by `tag`, or both. `version` is a semver range. */
export type RegistryQuery = { name?: string; version?: string; tag?: string };

/** One tool of a published toolset. Schemas are JSON Schema. */
export type PublishedTool = {
  name: string;
  description: string;
  args: JsonObject;
  returns: JsonObject | null;
  tags: string[];
  approval: boolean;
  atMostOnce: boolean;
  /** Milliseconds, or null for the default. */
  timeout: number | null;
};

/** `tools` is null for an import from a catalogue that lists none, so that its server must be asked. */
export type FoundToolset = { name: string; version: string; tools: PublishedTool[] | null };

/** A live server of a toolset, which speaks MCP over streamable HTTP. */
export type Instance = { url: string; headers: Record<string, string> };

/** A tool in one version of a toolset. */
export type CalledTool = { name: string; version: string; tool: string };

/** All that a run needs of the registry. */
export interface RegistryLookup {
  /** Of each name that matches, the highest matching version that has a live instance. */
  find(tenant: string, query: RegistryQuery): Promise<FoundToolset[]>;
  /** In a stable order. */
  instances(tenant: string, name: string, version: string): Promise<Instance[]>;
  /** The instances of later versions that fit the query, and can take a call that was meant for this one. */
  successors(tenant: string, called: CalledTool, query: RegistryQuery): Promise<Instance[]>;
}
