import { posix } from 'node:path';
import { z } from 'zod';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import { jsonSchema } from '../../contracts/json.js';
import { argvSchema, variableNamesSchema } from '../origin.js';
import { schemaProblem } from '../schema/json-shape.js';
import { toCurrentDraft } from '../schema/to-current-draft.js';
import type { ForeignTool } from './foreign-tools.js';
import { parseJsonFile } from './parse-json-file.js';

const argsSchema = z.record(z.string(), jsonSchema).superRefine((schema, context) => {
  const problem = schemaProblem(toCurrentDraft(schema));
  if (problem) context.addIssue(`Not a JSON Schema: ${problem}`);
});

// Strict, since a misspelt `schema` or `timeoutSec` would silently lift a limit.
const entrySchema = z.strictObject({
  name: z.string().min(1),
  description: z.string().nullish(),
  schema: argsSchema.nullish(),
  command: argvSchema,
  timeoutSec: z.number().min(0).nullish(),
  envPassthrough: variableNamesSchema.nullish(),
});

const fileSchema = z.object({ tools: z.array(entrySchema) }, 'Expected { "tools": [...] }');

/** The tools of a `tools.json`. Throws with all that is wrong with it. */
export function commandsInFile(text: string, file: string, maxOutputBytes: number): ForeignTool[] {
  const { data, error } = fileSchema.safeParse(parseJsonFile(text));
  if (!data) throw new Error(describeIssues(issuesOf(error)));
  const names = data.tools.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated) throw new Error(`Two tools are named ${JSON.stringify(repeated)}. Rename one of them`);
  const cwd = posix.dirname(file.replaceAll('\\', '/'));
  return data.tools.map(({ name, description, schema, command, timeoutSec, envPassthrough }) => ({
    name,
    description: description ?? '',
    args: schema ?? { properties: {} },
    returns: null,
    timeout: timeoutSec ? Math.ceil(timeoutSec * 1_000) : null,
    origin: { kind: 'command', command, env: envPassthrough ?? [], maxOutputBytes, cwd },
  }));
}
