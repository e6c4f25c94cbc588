import type { Logger } from '../../contracts/logger.js';
import type { RegistryTool, ToolsetManifest } from '../../contracts/registry.js';
import { checkToolset } from '../../dsl/check-tool.js';
import type { ToolsetDefinition } from '../../dsl/definitions.js';
import type { ToolSpec } from '../../dsl/design.js';
import { invalidDesign, type Place, type Problem, placeIn } from '../../dsl/problems.js';
import type { ProviderContext } from './options.js';

export interface ServedTool {
  spec: ToolSpec;
  published: RegistryTool;
  handler(args: unknown, context: ProviderContext): unknown;
}

export interface ServedToolset {
  manifest: ToolsetManifest;
  tools: Map<string, ServedTool>;
}

/** A manifest does not carry these, and a tool is safe without them. */
const CALLERS_OPTIONS = ['retry', 'onError', 'awaitTimeout', 'display', 'endsRun', 'cache', 'local'] as const;

/** Checks a toolset as a design would, and pairs its tools with their handlers. */
export function readToolset(
  definition: ToolsetDefinition,
  { version, handlers }: { version: string; handlers: object },
  logger: Logger,
): ServedToolset {
  const problems: Problem[] = [];
  if (definition?.kind !== 'toolset')
    throw invalidDesign([{ file: null, path: '', message: 'Expected what toolset() gives, as the first argument' }]);
  const place = placeIn(problems, null, [definition.name]);
  const { name, description, tools: specs } = checkToolset(definition, place);

  const tools = new Map<string, ServedTool>();
  for (const spec of specs) {
    checkPublishable(spec, place.at(spec.name));
    const handler = Reflect.get(handlers, spec.name);
    if (typeof handler !== 'function' || handler === Reflect.get(Object.prototype, spec.name))
      place.at(spec.name).report('It has no handler. Add one to `handlers`');
    const given = definition.options.tools[spec.name]?.options;
    const ignored = CALLERS_OPTIONS.filter((option) => given?.[option] !== undefined);
    if (ignored.length > 0) logger.warn({ tool: spec.id, ignored }, 'These options are not published');
    const published = {
      name: spec.name,
      description: spec.description,
      args: spec.args.schema,
      returns: given?.returns === undefined ? null : spec.returns.view('stored'),
      tags: [...spec.tags],
      approval: spec.approval === true,
      atMostOnce: spec.atMostOnce,
      timeout: given?.timeout === undefined ? null : spec.timeout,
    };
    tools.set(spec.name, { spec, published, handler: (args, context) => handler.call(handlers, args, context) });
  }
  if (problems.length > 0) throw invalidDesign(problems);
  const published = [...tools.values()].map((tool) => tool.published);
  return { manifest: { name, version, description, tags: definition.options.tags, tools: published }, tools };
}

/** To drop one of these in silence would give a model, or take from a person, what the author meant otherwise. */
function checkPublishable({ approval, external, inject, uiOnly }: ToolSpec, place: Place): void {
  const refuse = (option: string, remedy: string): void =>
    place.at(option).report(`A provider cannot publish this. ${remedy}`);
  if (approval === 'conditional') refuse('approval', 'Use true or false');
  if (external) refuse('external', "Declare the tool in the agent's own design");
  if (Object.keys(inject).length > 0) refuse('inject', "Read the run and the tenant from the handler's context");
  if (uiOnly.length > 0) refuse('uiOnly', 'Leave those fields out of the result');
}
