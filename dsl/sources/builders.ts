import type { z } from 'zod';
import type { InjectSource, ToolDefinition, ToolOptions, ToolsetDefinition, ToolsetSource } from '../definitions.js';

export interface CommandToolOptions<Args extends z.ZodType = z.ZodType, Returns extends z.ZodType = z.ZodType>
  extends Omit<ToolOptions<Args, Returns>, 'external'> {
  /** The program and its fixed arguments. No shell reads them. A call's arguments arrive as JSON on stdin. */
  command: string[];
  /** The variables that the program gets besides `PATH` and `HOME`. */
  env?: string[];
  /** Relative to the project's root, which is the default. */
  cwd?: string;
  /** A program that writes more to stdout is ended. Default 10 MiB. */
  maxOutputBytes?: number;
}

type SharedOptions = Pick<
  ToolOptions,
  'tags' | 'timeout' | 'retry' | 'atMostOnce' | 'onError' | 'approval' | 'awaitTimeout' | 'cache'
>;

/** The options of a toolset whose tools are described elsewhere. Tool options given here apply to all of them. */
export interface SourceOptions extends SharedOptions {
  description?: string;
  /** Patterns of tools' names, such as `'read_*'`. Default: all tools. */
  include?: string[];
  exclude?: string[];
  /** Options for the tools that a name or pattern matches. Later entries win, and tags add up. */
  tools?: Record<
    string,
    SharedOptions &
      Partial<Pick<ToolOptions, 'description' | 'display' | 'endsRun'>> & {
        inject?: Record<string, InjectSource>;
        uiOnly?: string[];
      }
  >;
}

export interface CommandToolsetOptions extends SourceOptions {
  /** A `tools.json`, relative to the project's root. Its commands run in its folder. */
  file: string;
  /** Default 10 MiB. */
  maxOutputBytes?: number;
}

interface RemoteOptions extends SourceOptions {
  /** Whether the model is shown the images in results. Default true. */
  showImages?: boolean;
  /** Whether a run fails if the tools cannot be found. Default: true for an MCP server, false for the registry. */
  required?: boolean;
}

/** `${NAME}` in a server's settings stands for an environment variable, and is read at each connection. */
export type McpToolsetOptions = RemoteOptions & {
  /** Have `runtree gen` record the tools, with types. Default: each run asks the server. */
  snapshot?: boolean;
} & (
    | { command: string; args?: string[]; env?: Record<string, string>; cwd?: string }
    | { url: string; headers?: Record<string, string> }
    | {
        /** A JSON file with `mcpServers`, relative to the project's root. */
        file: string;
        /** Its key for the server. Default: the toolset's name. */
        server?: string;
      }
  );

export interface RegistryToolsetOptions extends RemoteOptions {
  /** The published name. Default: the toolset's name, unless there is a `tag`. */
  name?: string;
  /** A semver range. Default: the highest version. */
  version?: string;
  /** Without a `name`, takes every published toolset that has this tag. */
  tag?: string;
}

/** Declares a tool that a program serves, so that it needs no handler. */
export function commandTool<Args extends z.ZodType = z.ZodType, Returns extends z.ZodType = z.ZodType>(
  given: CommandToolOptions<Args, Returns>,
): ToolDefinition<Args, Returns> {
  const { command, env, cwd, maxOutputBytes, ...options } = { ...given };
  return { kind: 'tool', options, origin: { kind: 'command', command, env, cwd, maxOutputBytes } };
}

/** Declares the commands of a `tools.json` as a toolset. */
export function commandToolset(name: string, options: CommandToolsetOptions): ToolsetDefinition {
  return withSource(name, { kind: 'commands', options });
}

/** Declares the tools of an MCP server as a toolset. */
export function mcpToolset(name: string, options: McpToolsetOptions): ToolsetDefinition {
  return withSource(name, { kind: 'mcp', options });
}

/** Declares a toolset that each run looks up in the registry. */
export function registryToolset(name: string, options: RegistryToolsetOptions = {}): ToolsetDefinition {
  return withSource(name, { kind: 'registry', options });
}

function withSource(name: string, source: ToolsetSource): ToolsetDefinition {
  const definition: ToolsetDefinition = {
    kind: 'toolset',
    name,
    options: { tools: {} },
    source,
    pick: (...names) => ({ kind: 'selection', toolset: definition, names }),
  };
  return definition;
}
