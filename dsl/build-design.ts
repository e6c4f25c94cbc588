import { checkAgent } from './check-agent.js';
import { checkToolset } from './check-tool.js';
import type { Definition } from './definitions.js';
import type { AgentSpec, Design, Offer, ToolSpec, ToolsetSpec } from './design.js';
import { checkEdges } from './flow/check-edges.js';
import { readFlow } from './flow/read-flow.js';
import { manifestOf } from './manifest.js';
import { offersOf } from './offers.js';
import { invalidDesign, type Place, type Problem, placeIn } from './problems.js';
import { readUses, type Use } from './read-uses.js';
import { isDefinition } from './recognize.js';
import { checkSource, type DesignFiles } from './sources/check-source.js';
import { checkAlways } from './tool-search.js';

export interface Source {
  definition: Definition;
  /** Where it is exported, for messages. */
  file?: string;
}

type Specs = Map<Definition, AgentSpec | ToolsetSpec>;

/** Checks the definitions and all that they use. Throws one `invalid_design` with every problem. */
export function buildDesign(sources: readonly Source[], options: DesignFiles): Design {
  const problems: Problem[] = [];
  const files = new Map<Definition, string | null>();
  for (const [index, { definition, file = null }] of sources.entries()) {
    if (!isDefinition(definition)) placeIn(problems, file, ['design', index]).report(NOT_A_DEFINITION);
    else if (!files.has(definition)) files.set(definition, file);
  }

  const specs: Specs = new Map();
  const owners = new Map<string, string | null>();
  const unlinked: { spec: AgentSpec; uses: Use[]; offers: Offer[]; place: Place }[] = [];
  // The map grows while it is read. What no file exports is put down to the file of the first agent that uses it.
  for (const [definition, file] of files) {
    const name = typeof definition.name === 'string' ? definition.name : `(${definition.kind})`;
    const place = placeIn(problems, file, [name]);
    const kind = definition.kind === 'flow' ? 'agent' : definition.kind;
    const key = `${kind} ${name}`;
    const other = owners.get(key);
    if (other === undefined) owners.set(key, file);
    else place.report(`Another ${kind}${other ? `, in ${other},` : ''} has this name. Rename one of them`);

    if (definition.kind === 'toolset') {
      const { source } = definition;
      specs.set(
        definition,
        source ? checkSource(definition.name, source, options, place) : checkToolset(definition, place),
      );
      continue;
    }
    const offers: Offer[] = [];
    const { spec: own, uses } =
      definition.kind === 'flow'
        ? readFlow(definition, place)
        : { spec: checkAgent(definition, options.readFile, place), uses: readUses(definition, place.at('uses')) };
    const spec = { ...own, offers };
    specs.set(definition, spec);
    for (const use of uses) if (!files.has(use.definition)) files.set(use.definition, file);
    unlinked.push({ spec, uses, offers, place });
  }
  for (const { spec, uses, offers, place } of unlinked) {
    const targets = uses.flatMap((use) => targetsOf(use, specs));
    offers.push(...offersOf(spec, targets));
    const discovers = new Set(
      uses.flatMap(({ definition }) => (isDiscovered(specs.get(definition)) ? definition.name : [])),
    );
    if (discovers.size > 0) Object.assign(spec, { discovers: [...discovers] });
    checkAlways(spec, place.at('toolSearch', 'always'));
  }
  for (const { spec, place } of unlinked) if (spec.flow) checkEdges(spec, spec.flow, place);
  if (problems.length > 0) throw invalidDesign(problems);

  const all = [...specs.values()];
  const agents = sorted(all.flatMap((spec) => ('tools' in spec ? [] : [[spec.id, spec] as const])));
  const toolsets = sorted(all.flatMap((spec) => ('tools' in spec ? [[spec.name, spec] as const] : [])));
  const tools = new Map([...toolsets.values()].flatMap((set) => set.tools.map((tool) => [tool.id, tool] as const)));
  return { hash: manifestOf({ agents, toolsets }).hash, agents, toolsets, tools };
}

const NOT_A_DEFINITION = 'Expected an agent, a flow or a toolset. If one was removed or renamed, run `runtree gen`';

function sorted<Spec>(entries: (readonly [string, Spec])[]): Map<string, Spec> {
  return new Map(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function isDiscovered(spec: AgentSpec | ToolsetSpec | undefined): boolean {
  return spec !== undefined && 'discovery' in spec;
}

function targetsOf({ definition, names, place }: Use, specs: Specs): readonly (ToolSpec | AgentSpec)[] {
  const spec = specs.get(definition);
  if (!spec || !('tools' in spec)) return spec ? [spec] : [];
  if (!names) return spec.tools;
  if (spec.discovery) {
    const remedy = spec.discovery.kind === 'mcp' ? 'Set `snapshot: true` on it' : 'Give an agent the whole toolset';
    place.report(
      `The tools of ${spec.name} are found at run time, so none can be picked. ${remedy}, or use \`include\``,
    );
    return [];
  }
  return names.flatMap((name) => {
    const tool = spec.tools.find((candidate) => candidate.name === name);
    const known = spec.tools.map((candidate) => candidate.name).join(', ') || 'none';
    if (!tool) place.report(`The toolset ${spec.name} has no tool ${JSON.stringify(name)}. It has: ${known}`);
    return tool ?? [];
  });
}
