import type { RunContext, ToolContext } from '../contracts/context.js';
import type { Json } from '../contracts/json.js';
import type { ContentPart } from '../contracts/messages.js';
import type { ToolSpec } from '../dsl/design.js';
import type { Discovery } from '../dsl/sources/check-source.js';
import type { ForeignTool } from '../dsl/sources/foreign-tools.js';

/** `value` is JSON that has not been checked. */
export type SourceResult = { value: unknown; files?: ContentPart[]; showImages?: boolean };

/** The headers for one call to an MCP server, or for one run's look at its tools. */
export type HeadersFunction = (context: RunContext) => Record<string, string> | Promise<Record<string, string>>;

/** All that a run needs of commands, MCP servers and providers. */
export interface ToolSources {
  /** Whether this worker can make the tool's calls. */
  serves(tool: ToolSpec): boolean;
  /** Throws as a handler does. */
  call(tool: ToolSpec, args: Json, context: ToolContext): Promise<SourceResult>;
  /** All tools that the source has now for this run's tenant, before any are selected. */
  discover(toolset: string, discovery: Discovery, context: RunContext): Promise<ForeignTool[]>;
}
