import { createHash } from 'node:crypto';
import type { JsonObject } from '../../contracts/json.js';
import { checkTool } from '../check-tool.js';
import type { ToolDefinition } from '../definitions.js';
import type { ToolSpec } from '../design.js';
import { isToolName } from '../names.js';
import type { Origin, RemoteCall } from '../origin.js';
import type { Place } from '../problems.js';
import { jsonShape } from '../schema/json-shape.js';
import { toCurrentDraft } from '../schema/to-current-draft.js';
import { matcherOf } from './patterns.js';

/** A tool as an MCP server lists it, and as a snapshot holds it. */
export type ListedTool = { name: string; description: string; args: JsonObject; returns: JsonObject | null };

/** A tool that something other than the design describes. */
export type ForeignTool = ListedTool & {
  origin: Origin;
  tags?: string[];
  approval?: boolean;
  atMostOnce?: boolean;
  timeout?: number | null;
};

export type ToolRules = Partial<Omit<ToolDefinition['options'], 'args' | 'returns' | 'external'>>;

/** Which of a source's tools the design wants, and with what options. */
export type Selection = {
  include: string[] | null;
  exclude: string[];
  all: ToolRules;
  /** By name or pattern. */
  tools: Record<string, ToolRules>;
};

export function callOf({ name, returns }: ListedTool, showImages: boolean): RemoteCall {
  return { tool: name, result: returns ? 'structured' : 'content', showImages };
}

/** The patterns that match no tool, by option. A wildcard in `exclude` may be meant for tools that are yet to come. */
export function idlePatterns(
  { include, exclude, tools }: Selection,
  found: readonly ListedTool[],
): { option: string; pattern: string }[] {
  const names = found.map(({ name }) => name);
  const given = {
    include: include ?? [],
    exclude: exclude.filter((name) => !name.includes('*')),
    tools: Object.keys(tools),
  };
  return Object.entries(given).flatMap(([option, patterns]) =>
    patterns.filter((pattern) => !names.some(matcherOf([pattern]))).map((pattern) => ({ option, pattern })),
  );
}

/** The specs of the selected tools. One with a problem is reported and left out. */
export function specsOf(
  toolset: string,
  found: readonly ForeignTool[],
  selection: Selection,
  place: Place,
): ToolSpec[] {
  const [included, excluded] = [selection.include && matcherOf(selection.include), matcherOf(selection.exclude)];
  const entries = Object.entries(selection.tools).map(([pattern, rules]) => ({ matches: matcherOf([pattern]), rules }));
  return found
    .filter(({ name }) => (included?.(name) ?? true) && !excluded(name))
    .flatMap((tool) => {
      const layers = [selection.all, ...entries.filter(({ matches }) => matches(tool.name)).map(({ rules }) => rules)];
      const shapes = {
        args: jsonShape({ type: 'object', ...toCurrentDraft(tool.args) }),
        returns: jsonShape(toCurrentDraft(tool.returns ?? {})),
      };
      let sound = true;
      const watched = watch(place.at(tool.name), () => {
        sound = false;
      });
      const definition = { kind: 'tool', options: optionsOf(tool, layers) } as const;
      const spec = checkTool(definition, { toolset, name: legalName(tool.name), tags: [] }, watched, shapes);
      return sound ? [{ ...spec, origin: tool.origin }] : [];
    });
}

/** What the source asks for can be tightened and not loosened. An option that cannot apply to this tool is dropped. */
function optionsOf(tool: ForeignTool, layers: readonly ToolRules[]): ToolDefinition['options'] {
  const rules: ToolRules = Object.assign({}, ...layers);
  const approval = tool.approval || rules.approval;
  const atMostOnce = tool.atMostOnce || rules.atMostOnce;
  return {
    ...rules,
    description: rules.description ?? tool.description,
    tags: [tool, ...layers].flatMap(({ tags = [] }) => tags),
    timeout: rules.timeout ?? tool.timeout ?? undefined,
    approval,
    atMostOnce,
    ...(atMostOnce && { retry: undefined }),
    ...((approval || atMostOnce) && { cache: undefined }),
    ...(!approval && { awaitTimeout: undefined }),
  };
}

function legalName(name: string): string {
  if (isToolName(name)) return name;
  const stem = name.replace(/[^\w.-]+/g, '_').replace(/^[.-]/, '_');
  return `${stem.slice(0, 100)}_${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
}

function watch(place: Place, onReport: () => void): Place {
  return {
    at: (...path) => watch(place.at(...path), onReport),
    report(message) {
      onReport();
      place.report(message);
    },
  };
}
