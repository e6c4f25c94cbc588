import { issuesOf } from '../contracts/issues.js';
import { isTooDeep, type Json } from '../contracts/json.js';
import { contentSchema } from '../contracts/messages.js';
import type { AgentSpec, Checked } from '../dsl/design.js';

type CheckedJson = Checked<{ json: Json }>;

export async function checkMessage(value: Json): Promise<CheckedJson> {
  const parsed = contentSchema.safeParse(value);
  return parsed.success ? { ok: true, json: value } : { ok: false, issues: issuesOf(parsed.error) };
}

export function checkInput(agent: AgentSpec, value: Json): Promise<CheckedJson> {
  return agent.input ? agent.input.decode(value) : checkMessage(value);
}

export function checkOutput(agent: AgentSpec, value: Json): Promise<CheckedJson> {
  return agent.output ? agent.output.decode(value, { repair: true }) : checkText(value);
}

export async function checkText(value: Json): Promise<CheckedJson> {
  return typeof value === 'string'
    ? { ok: true, json: value }
    : { ok: false, issues: [{ path: '', message: 'Expected text' }] };
}

/** Reads a final answer. Typed output is JSON, which models also wrap in a code fence or in a line of prose. */
export async function readAnswer(agent: AgentSpec, text: string): Promise<CheckedJson> {
  if (!agent.output) return { ok: true, json: text };
  for (const candidate of jsonCandidates(text)) {
    const value = parseJson(candidate);
    if (value !== undefined) return checkOutput(agent, value);
  }
  // An enum's value, say, without its quotes.
  const bare = await checkOutput(agent, text.trim());
  return bare.ok ? bare : { ok: false, issues: [{ path: '', message: 'The answer is not valid JSON' }] };
}

function* jsonCandidates(text: string): Generator<string> {
  yield text;
  const fenced = text.split('```').filter((_, index) => index % 2 === 1);
  for (const block of fenced.reverse()) yield block.replace(/^json/i, '');
  yield text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1);
  yield text.slice(text.indexOf('['), text.lastIndexOf(']') + 1);
}

function parseJson(text: string): Json | undefined {
  try {
    const value: Json = JSON.parse(text);
    return isTooDeep(value) ? undefined : value;
  } catch {
    return undefined;
  }
}

/** What the model is told of the answer that it must give. */
export function outputInstructions({ output }: AgentSpec): string {
  if (!output) return '';
  const rule = 'Your final answer must be one JSON value and nothing else. It must fit this JSON Schema:';
  return `\n\n${rule}\n${JSON.stringify(output.schema)}`;
}
