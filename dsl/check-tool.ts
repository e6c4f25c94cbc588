import { z } from 'zod';
import { durationSchema } from '../contracts/duration.js';
import { checkHint, checkInjected, checkUiOnly } from './check-fields.js';
import type { InjectSource, ToolDefinition, ToolsetDefinition } from './definitions.js';
import type { ToolSpec, ToolsetSpec } from './design.js';
import { checkName } from './names.js';
import { checkOrigin } from './origin.js';
import type { Place } from './problems.js';
import { type Options, readOptions } from './read-options.js';
import { isTool } from './recognize.js';
import { checkSchema } from './schema/check-schema.js';
import { describesObjects } from './schema/json-schema.js';
import { shapeOf } from './schema/shape.js';

export const tagsSchema = z.array(z.string().min(1)).optional();

const injectSource = z.custom<InjectSource>(
  (source) => typeof source === 'string' && /^(runId|sessionId|tenant|labels\..+)$/s.test(source),
  "Expected 'runId', 'sessionId', 'tenant' or 'labels.<name>'",
);

const TOOLSET_OPTIONS = {
  description: z.string().optional(),
  tags: tagsSchema,
  tools: z.custom<object>(z.core.util.isPlainObject, 'Expected an object of tools by name'),
};

export const TOOL_OPTIONS = {
  description: z.string('Expected text that tells the model what the tool does'),
  args: z.unknown(),
  returns: z.unknown(),
  tags: tagsSchema,
  timeout: durationSchema.optional(),
  retry: z.strictObject({ attempts: z.int().min(1).optional(), backoff: durationSchema.optional() }).optional(),
  atMostOnce: z.boolean().optional(),
  onError: z.enum(['report', 'fail']).optional(),
  approval: z.literal([true, false, 'conditional']).optional(),
  external: z.boolean().optional(),
  awaitTimeout: durationSchema.optional(),
  inject: z.record(z.string(), injectSource).optional(),
  uiOnly: z.array(z.string()).optional(),
  display: z.strictObject({ call: z.string().optional(), result: z.string().optional() }).optional(),
  endsRun: z.boolean().optional(),
  cache: durationSchema.optional(),
  local: z.boolean().optional(),
};

const NO_ARGS = shapeOf(z.object({}));
const ANY_JSON = shapeOf(z.unknown());

export function checkToolset(definition: ToolsetDefinition, place: Place): ToolsetSpec {
  checkName('toolset', definition.name, place);
  const { description = '', tags = [], tools = {} } = readOptions(TOOLSET_OPTIONS, definition.options, place);
  const specs = Object.entries(tools).flatMap(([name, given]) => {
    checkName('tool', name, place.at(name));
    if (isTool(given)) return [checkTool(given, { toolset: definition.name, name, tags }, place.at(name))];
    place.at(name).report('Expected a tool. Wrap its options in tool()');
    return [];
  });
  return { name: definition.name, description, tools: specs };
}

/** `shapes` stand in for `args` and `returns`, where those are no zod schemas. */
export function checkTool(
  definition: ToolDefinition,
  { toolset, name, tags }: Pick<ToolSpec, 'toolset' | 'name' | 'tags'>,
  place: Place,
  shapes: Pick<ToolSpec, 'args' | 'returns'> = { args: NO_ARGS, returns: ANY_JSON },
): ToolSpec {
  const options = readOptions(TOOL_OPTIONS, definition.options, place);
  const { inject = {}, uiOnly = [], display = {}, atMostOnce = false } = options;
  checkCombination(options, place);
  if (definition.origin && options.external) place.at('external').report('runtree serves this tool. Remove the option');

  const args = options.args === undefined ? shapes.args : checkSchema(options.args, 'input', place.at('args'));
  if (args && !describesObjects(args.schema)) {
    place.at('args').report('Models send arguments as an object. Use z.object(), or a union of objects');
  } else if (args) {
    checkInjected(Object.keys(inject), args.schema, place.at('inject'));
    checkHint(display.call ?? '', args.schema, 'args', place.at('display', 'call'));
  }

  const returns =
    options.returns === undefined ? shapes.returns : checkSchema(options.returns, 'result', place.at('returns'));
  if (returns) {
    checkUiOnly(uiOnly, returns.schema, place.at('uiOnly'));
    checkHint(display.result ?? '', returns.schema, 'returns', place.at('display', 'result'));
  }

  return {
    kind: 'tool',
    id: `${toolset}.${name}`,
    toolset,
    name,
    description: options.description ?? '',
    tags: [...new Set([...tags, ...(options.tags ?? [])])],
    args: args ?? NO_ARGS,
    returns: returns ?? ANY_JSON,
    timeout: options.timeout ?? 300_000,
    retry: { attempts: options.retry?.attempts ?? (atMostOnce ? 1 : 3), backoff: options.retry?.backoff ?? 1_000 },
    atMostOnce,
    onError: options.onError ?? 'report',
    approval: options.approval ?? false,
    external: options.external ?? false,
    awaitTimeout: options.awaitTimeout ?? null,
    inject,
    uiOnly,
    display,
    endsRun: options.endsRun ?? false,
    cache: options.cache ?? null,
    local: options.local ?? false,
    ...(definition.origin && { origin: checkOrigin(definition.origin, place) }),
  };
}

function checkCombination(options: Options<typeof TOOL_OPTIONS>, place: Place): void {
  const refuse = (key: keyof typeof options, reason: string): void => {
    if (options[key]) place.at(key).report(`${reason}. Remove one of the two`);
  };
  if (options.external) {
    for (const key of ['approval', 'cache', 'atMostOnce', 'retry', 'local'] as const)
      refuse(key, `An \`external\` tool has no handler for \`${key}\` to apply to`);
  }
  if (options.atMostOnce && (options.retry?.attempts ?? 1) > 1) refuse('retry', '`atMostOnce` allows one attempt');
  if (options.approval) refuse('cache', 'A cached result would stand in for a call that needs `approval`');
  if (options.atMostOnce) refuse('cache', 'A cached result would skip the side effect of an `atMostOnce` call');
  // An `approval` or `external` that was itself refused is missing from the options, and needs no second report.
  if (options.awaitTimeout && 'approval' in options && 'external' in options && !options.approval && !options.external)
    place.at('awaitTimeout').report('The tool waits for nothing. Add `approval` or `external`, or use `timeout`');
}
