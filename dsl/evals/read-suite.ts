import { z } from 'zod';
import { durationSchema } from '../../contracts/duration.js';
import { isJsonObject } from '../../contracts/json.js';
import { answerSchemas, nameSchema, startRequestSchema } from '../../contracts/requests.js';
import { endStatuses } from '../../contracts/run.js';
import type { Place } from '../problems.js';
import { readOptions } from '../read-options.js';
import { isDefinition } from '../recognize.js';
import type { EvalScenario, EvalSuite } from './definition.js';

/** A checked suite, with its defaults. */
export interface SuiteSpec {
  name: string;
  agent: string;
  scenarios: EvalScenario[];
  collections: Record<string, string[]>;
  threshold: number;
  repeat: number;
  timeout: number;
  judgeModel: string;
}

const json = z.custom((value) => z.json().safeParse(value).success, 'Expected a JSON value');
const text = z.string().min(1);
const sought = json.refine((value) => value !== '', 'Every text holds the empty one');
const at = text.optional();
const args = z.record(z.string(), json).optional();
const isSchema = (value: unknown): boolean => isJsonObject(value) && 'safeParseAsync' in value;

/** The options of each kind of check, by the key that tells the kind. */
const CHECKS = {
  equals: { equals: json, at },
  contains: { contains: sought, at },
  lacks: { lacks: sought, at },
  matches: { matches: z.instanceof(RegExp, { error: 'Expected a regular expression, such as /^yes/i' }), at },
  schema: { schema: z.custom(isSchema, 'Expected a zod schema'), at },
  called: { called: text, args, times: z.int().min(0).optional(), error: text.nullish() },
  notCalled: { notCalled: text, args },
  status: { status: z.enum(endStatuses), code: text.optional() },
  maxCostUsd: { maxCostUsd: z.number().min(0) },
  maxTokens: { maxTokens: z.int().min(0) },
  judge: { judge: text },
};

const ANSWERS = {
  approved: { ...answerSchemas.approval.shape, tool: text.optional() },
  answer: { ...answerSchemas.question.shape, tool: text.optional() },
  result: { result: json, tool: text.optional() },
};

const isInside = (path: string): boolean => path.split(/[/\\]/).every((part) => !/^\.{0,2}$|[\0:]/.test(part));

const SCENARIO_OPTIONS = {
  name: text,
  input: json,
  labels: startRequestSchema.shape.labels,
  folder: z
    .strictObject({
      label: text,
      files: z
        .record(z.string(), json)
        .refine((files) => Object.keys(files).every(isInside), 'Expected paths inside the folder, such as notes/a.md'),
    })
    .optional(),
  answers: z.array(z.unknown()).optional(),
  checks: z.array(z.unknown()).min(1, 'A scenario needs a check'),
};

const SUITE_OPTIONS = {
  agent: z.custom<{ name: string }>(
    (value) => isDefinition(value) && value.kind !== 'toolset',
    'Expected an agent or a flow',
  ),
  scenarios: z.array(z.unknown()).min(1, 'A suite needs a scenario'),
  collections: z.record(nameSchema, z.array(text, "Expected a list of paths, such as ['docs']").min(1)).optional(),
  threshold: z.number().min(0).max(1, 'Expected a share from 0 to 1, such as 0.9').optional(),
  repeat: z.int().min(1).optional(),
  timeout: durationSchema.refine((ms) => ms <= 86_400_000, 'At most a day').optional(),
  judgeModel: text.optional(),
};

/** Checks a suite as far as that needs no design. The result holds only if nothing was reported. */
export function readSuite({ name, options: given }: EvalSuite, place: Place): SuiteSpec {
  if (!text.safeParse(name).success) place.report("Expected the suite's name as the first argument");
  const options = readOptions(SUITE_OPTIONS, given, place);
  const names = new Set<string>();
  for (const [index, scenario] of (options.scenarios ?? []).entries()) {
    const here = place.at('scenarios', index);
    const { name, answers = [], checks = [] } = readOptions(SCENARIO_OPTIONS, scenario, here);
    if (name && names.has(name)) here.at('name').report('Another scenario has this name. Rename one of them');
    if (name) names.add(name);
    checkEach(ANSWERS, answers, here.at('answers'));
    checkEach(CHECKS, checks, here.at('checks'));
  }
  const { agent, collections = {}, threshold = 1, repeat = 1, timeout = 300_000, judgeModel = 'default' } = options;
  return {
    name,
    agent: agent?.name ?? '',
    scenarios: given?.scenarios,
    collections,
    threshold,
    repeat,
    timeout,
    judgeModel,
  };
}

function checkEach(kinds: Record<string, Record<string, z.ZodType>>, items: unknown[], place: Place): void {
  for (const [index, item] of items.entries()) {
    const [kind, other] = Object.entries(kinds).filter(([key]) => isJsonObject(item) && key in item);
    if (kind && !other) readOptions(kind[1], item, place.at(index));
    else place.at(index).report(`Expected an object with exactly one of: ${Object.keys(kinds).join(', ')}`);
  }
}
