import { canonicalJson, type JsonObject } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import type { AgentManifest, Manifest, ToolManifest } from '../../dsl/manifest.js';
import { withoutFields } from '../../dsl/schema/edit-schema.js';
import { formsOf, own } from '../../dsl/schema/json-schema.js';
import { type Change, diffSchemas } from './diff-schemas.js';

const TEXT = { type: 'string' };

/** Every change between two designs, the breaking ones first. */
export function diffManifests(before: Manifest, after: Manifest): Change[] {
  const changes = [
    ...diffTables('agent', before.agents, after.agents, diffAgents),
    ...diffTables('tool', toolsOf(before), toolsOf(after), diffTools),
    ...Object.entries(after.toolsets).flatMap(([name, toolset]) =>
      Object.hasOwn(before.toolsets, name) ? diffOptions(before.toolsets[name] ?? {}, toolset, name, ['tools']) : [],
    ),
  ];
  return changes.sort((a, b) => Number(b.breaking) - Number(a.breaking));
}

function toolsOf({ toolsets }: Manifest): Record<string, ToolManifest> {
  return Object.fromEntries(
    Object.entries(toolsets).flatMap(([toolset, { tools }]) =>
      Object.entries(tools).map(([name, tool]) => [`${toolset}.${name}`, tool]),
    ),
  );
}

function diffTables<Entry>(
  kind: string,
  before: Record<string, Entry>,
  after: Record<string, Entry>,
  diff: (before: Entry, after: Entry, path: string) => Change[],
): Change[] {
  const [olds, news] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...olds.keys(), ...news.keys()])].sort().flatMap((path) => {
    const [old, current] = [olds.get(path), news.get(path)];
    if (old && current) return diff(old, current, path);
    return [{ breaking: !current, path, message: current ? `is a new ${kind}` : `is a removed ${kind}` }];
  });
}

function diffAgents(before: AgentManifest, after: AgentManifest, path: string): Change[] {
  const changes = [
    ...diffSchemas(before.output ?? TEXT, after.output ?? TEXT, 'output', `${path}.output`),
    ...diffOptions(before, after, path, ['input', 'output']),
  ];
  if (before.input && after.input) changes.unshift(...diffSchemas(before.input, after.input, 'input', `${path}.input`));
  else if (before.input || after.input) {
    const message = after.input ? 'is now typed, and no longer a message' : 'is now a message, and no longer typed';
    changes.unshift({ breaking: true, path: `${path}.input`, message });
  }
  return changes;
}

function diffTools(before: ToolManifest, after: ToolManifest, path: string): Change[] {
  const argsOf = (tool: ToolManifest): JsonObject => withoutFields(tool.args, Object.keys(tool.inject));
  const changes = [
    ...diffSchemas(argsOf(before), argsOf(after), 'input', `${path}.args`),
    ...diffReturns(before, after, `${path}.returns`),
    ...diffOptions(before, after, path, ['args', 'returns', ...(after.external ? ['external'] : [])]),
  ];
  if (after.external && !before.external)
    changes.push({ breaking: true, path, message: 'is now external, so callers must supply its result' });

  for (const field of new Set([...before.uiOnly, ...after.uiOnly])) {
    const [was, is] = [before.uiOnly.includes(field), after.uiOnly.includes(field)];
    if (was === is || !declares(before.returns, field) || !declares(after.returns, field)) continue;
    const message = is ? "moves from an event's `result` to its `ui`" : "moves from an event's `ui` to its `result`";
    changes.push({ breaking: true, path: `${path}.returns.${field}`, message });
  }
  return changes;
}

function declares(schema: JsonObject, field: string): boolean {
  const isOpen = (form: JsonObject[]): boolean => form.every((part) => !part.properties || part.additionalProperties);
  return formsOf(schema, schema).some((form) => isOpen(form) || form.some((part) => own(part.properties, field)));
}

/** Callers both supply and read the result of an external tool. */
function diffReturns(before: ToolManifest, after: ToolManifest, path: string): Change[] {
  const read = diffSchemas(before.returns, after.returns, 'output', path);
  if (!before.external || !after.external) return read;
  const supplied = diffSchemas(before.returns, after.returns, 'input', path).filter(({ breaking }) => breaking);
  return [...supplied, ...read.filter(({ breaking }) => breaking || supplied.length === 0)];
}

/** These change how a run goes, and not what callers send or read. An option that `before` predates is skipped. */
function diffOptions(before: object, after: object, path: string, except: readonly string[]): Change[] {
  return Object.entries(after).flatMap(([key, value]): Change[] => {
    const old: unknown = Reflect.get(before, key);
    const [from, to] = [canonicalJson(old), canonicalJson(value)];
    if (except.includes(key) || old === undefined || from === to) return [];
    if (key === 'policy' || key === 'retry') return diffOptions(Object(old), value, `${path}.${key}`, []);
    const message = ['description', 'instructions', 'flow'].includes(key)
      ? 'changed'
      : `was ${shorten(from, 200)}, is ${shorten(to, 200)}`;
    return [{ breaking: false, path: `${path}.${key}`, message }];
  });
}
