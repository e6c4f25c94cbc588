import validRange from 'semver/ranges/valid.js';
import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import type { ReadFile } from '../check-agent.js';
import type { ToolsetSource } from '../definitions.js';
import type { ToolSpec, ToolsetSpec } from '../design.js';
import { checkName } from '../names.js';
import { outputCapSchema } from '../origin.js';
import type { Place } from '../problems.js';
import { type Options, readOptions } from '../read-options.js';
import { commandsInFile } from './command-file.js';
import { callOf, type ForeignTool, idlePatterns, type ListedTool, type Selection, specsOf } from './foreign-tools.js';
import type { ServerRef } from './mcp-server.js';
import { readSelection, SOURCE_OPTIONS } from './read-selection.js';
import { readServer, SERVER_OPTIONS } from './read-server.js';
import { readSnapshot } from './snapshot.js';

type Sought = Selection & { required: boolean; showImages: boolean };

/** How each run finds a toolset's tools. It is JSON, and goes into `design.json`. */
export type Discovery = Sought &
  ({ kind: 'mcp' } | { kind: 'registry'; query: { name?: string; version?: string; tag?: string } });

export interface DesignFiles {
  readFile: ReadFile;
  /** Stands in for the committed snapshots. */
  listTools?(toolset: string, server: ServerRef): ListedTool[];
}

const flag = z.boolean().optional();
const text = z.string().min(1).optional();

const COMMAND_OPTIONS = {
  file: z.string("Expected the path of a tools.json, from the project's root").min(1),
  maxOutputBytes: outputCapSchema,
  ...SOURCE_OPTIONS,
};
const REMOTE_OPTIONS = { showImages: flag, required: flag, ...SOURCE_OPTIONS };
const MCP_OPTIONS = { ...SERVER_OPTIONS, snapshot: flag, ...REMOTE_OPTIONS };
const REGISTRY_OPTIONS = {
  name: text,
  version: text.refine((range) => !range || validRange(range), "Expected a semver range, such as '^1.2.0'"),
  tag: text,
  ...REMOTE_OPTIONS,
};

/** Checks a toolset whose tools are described outside the design. */
export function checkSource(name: string, source: ToolsetSource, files: DesignFiles, place: Place): ToolsetSpec {
  checkName('toolset', name, place);
  switch (source.kind) {
    case 'commands': {
      const options = readOptions(COMMAND_OPTIONS, source.options, place);
      const { file, maxOutputBytes, description = '' } = options;
      const read = (): ForeignTool[] | undefined =>
        file && maxOutputBytes ? commandsInFile(files.readFile(file), file, maxOutputBytes) : undefined;
      const found = reporting(read, `Cannot use ${file}: `, place.at('file'));
      return { name, description, tools: declared(name, found, options, place) };
    }
    case 'mcp':
      return checkMcp(name, readOptions(MCP_OPTIONS, source.options, place), files, place);
    case 'registry': {
      const options = readOptions(REGISTRY_OPTIONS, source.options, place);
      const { tag, version, description = '' } = options;
      const query = { name: options.name ?? (tag ? undefined : name), version, tag };
      const discovery = { kind: 'registry', query, ...sought(options, false, place) } as const;
      return { name, description, tools: [], discovery };
    }
  }
}

function checkMcp(name: string, options: Options<typeof MCP_OPTIONS>, files: DesignFiles, place: Place): ToolsetSpec {
  const { description = '', showImages = true } = options;
  const server = readServer(name, options, files.readFile, place);
  if (!options.snapshot)
    return { name, description, tools: [], server, discovery: { kind: 'mcp', ...sought(options, true, place) } };
  if (options.required !== undefined) place.at('required').report('The tools of a `snapshot` are always there');
  const read = (): ListedTool[] | undefined =>
    server && (files.listTools?.(name, server) ?? readSnapshot(name, files.readFile));
  const found = reporting(read, '', place.at('snapshot'))?.map(
    (tool): ForeignTool => ({ ...tool, origin: { kind: 'mcp', ...callOf(tool, showImages) } }),
  );
  return { name, description, tools: declared(name, found, options, place), server };
}

function declared(
  toolset: string,
  found: ForeignTool[] | undefined,
  options: Options<typeof SOURCE_OPTIONS>,
  place: Place,
): ToolSpec[] {
  const selection = readSelection(options, place);
  if (!found) return [];
  for (const { option, pattern } of idlePatterns(selection, found))
    place.at(option, pattern).report(`No tool has such a name. There are: ${found.map(({ name }) => name).join(', ')}`);
  return specsOf(toolset, found, selection, place);
}

function sought(options: Options<typeof REMOTE_OPTIONS>, requiredByDefault: boolean, place: Place): Sought {
  const selection = readSelection(options, place);
  if ([selection.all, ...Object.values(selection.tools)].some(({ approval }) => approval === 'conditional'))
    place.report("`approval: 'conditional'` needs a function for each tool, and these are found at run time. Use true");
  return { ...selection, required: options.required ?? requiredByDefault, showImages: options.showImages ?? true };
}

function reporting<Value>(read: () => Value, lead: string, place: Place): Value | undefined {
  try {
    return read();
  } catch (error) {
    place.report(lead + messageOf(error));
    return undefined;
  }
}
