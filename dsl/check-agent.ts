import { z } from 'zod';
import { durationSchema } from '../contracts/duration.js';
import { messageOf } from '../contracts/errors.js';
import { isJsonObject } from '../contracts/json.js';
import { modelSettingsSchema } from '../contracts/model-settings.js';
import { policySchema } from '../contracts/policy.js';
import { tagsSchema } from './check-tool.js';
import type { AgentSpec, Shape } from './design.js';
import { recallSchema } from './memory/recall.js';
import { checkName } from './names.js';
import type { Place } from './problems.js';
import { readOptions } from './read-options.js';
import { checkSchema } from './schema/check-schema.js';
import { describesObjects } from './schema/json-schema.js';
import { shapeOf } from './schema/shape.js';
import { isSchema } from './schema/zod-tree.js';
import { toolSearchSchema } from './tool-search.js';

const configKey = z
  .string()
  .min(1)
  .refine((key) => key !== '__proto__', 'This name is reserved. Choose another');
const guardNames = z.array(configKey).optional();

const AGENT_OPTIONS = {
  description: z.string().optional(),
  instructions: z.union(
    [z.string(), z.strictObject({ file: z.string().min(1) }), z.strictObject({ computed: z.literal(true) })],
    'Expected text, { file } or { computed: true }. A function belongs in the config',
  ),
  model: z.string("Expected a key of the config's `models`. The model itself belongs there").pipe(configKey).optional(),
  planner: z.string("Expected a key of the config's `planners`. The function belongs there").pipe(configKey).optional(),
  recall: recallSchema.optional(),
  settings: modelSettingsSchema.optional(),
  input: z.unknown(),
  output: z.unknown(),
  uses: z.unknown(),
  toolSearch: toolSearchSchema,
  tags: tagsSchema,
  local: z.boolean().optional(),
  policy: policySchema.optional(),
  askUser: z.preprocess(
    (given) => (typeof given === 'boolean' ? (given ? {} : undefined) : given),
    z.strictObject({ timeout: durationSchema.optional() }).optional(),
  ),
  guards: z.strictObject({ input: guardNames, output: guardNames, tool: guardNames }).optional(),
};

const MESSAGE_ARGS = shapeOf(z.object({ message: z.string().min(1) }));

export type ReadFile = (path: string) => string;

/** Checks all but `uses`, which needs the rest of the design. */
export function checkAgent(
  definition: { name: string; options: unknown },
  readFile: ReadFile,
  place: Place,
): Omit<AgentSpec, 'offers'> {
  checkName('agent', definition.name, place);
  const given = definition.options;
  const planned = isJsonObject(given) && given.planner !== undefined;
  const options = readOptions(AGENT_OPTIONS, planned ? { instructions: '', ...given } : given, place);
  const { instructions = '', askUser, guards, planner, recall, toolSearch } = options;
  for (const key of planned ? (['model', 'settings', 'recall', 'toolSearch'] as const) : [])
    if (options[key]) place.at(key).report('An agent with a `planner` calls no model. Remove one of the two');
  const input = options.input === undefined ? null : checkSchema(options.input, 'input', place.at('input'));
  const output = options.output === undefined ? null : checkSchema(options.output, 'result', place.at('output'));
  return {
    kind: 'agent',
    id: definition.name,
    description: options.description ?? '',
    tags: [...new Set(options.tags)],
    instructions: readInstructions(instructions, readFile, place.at('instructions')),
    model: planner ? null : (options.model ?? 'default'),
    ...(planner && { planner }),
    ...(recall && { recall }),
    ...(toolSearch && { toolSearch }),
    settings: options.settings ?? {},
    input: input ?? null,
    output: output ?? null,
    call: callOf(options.input, input),
    policy: options.policy ?? policySchema.parse({}),
    local: options.local ?? false,
    askUser: askUser ? { timeout: askUser.timeout ?? null } : null,
    guards: { input: guards?.input ?? [], output: guards?.output ?? [], tool: guards?.tool ?? [] },
  };
}

function callOf(schema: unknown, input: Shape | null | undefined): AgentSpec['call'] {
  if (!input || !isSchema(schema)) return { args: MESSAGE_ARGS, key: 'message' };
  if (describesObjects(input.schema)) return { args: input, key: null };
  return { args: shapeOf(z.object({ input: schema })), key: 'input' };
}

function readInstructions(
  given: z.output<typeof AGENT_OPTIONS.instructions>,
  readFile: ReadFile,
  place: Place,
): string | null {
  if (typeof given === 'string') return given;
  if ('computed' in given) return null;
  try {
    const text = readFile(given.file);
    if (text.trim() === '') place.at('file').report(`${given.file} is empty. Write the instructions in it`);
    return text;
  } catch (error) {
    place.at('file').report(`Cannot read ${given.file}, relative to the project's root: ${messageOf(error)}`);
    return '';
  }
}
