import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../codegen/decode-text.js';
import type { Api } from '../contracts/api.js';
import { messageOf } from '../contracts/errors.js';
import { isJsonObject, type Json } from '../contracts/json.js';
import { badUsage } from './failure.js';

export const TEXT_HELP = '@file reads a file, - reads standard input, and @@ stands for a leading @';

/** The text that an argument stands for: see {@link TEXT_HELP}. */
export async function readText(argument: string): Promise<string> {
  if (argument.startsWith('@@')) return argument.slice(1);
  if (argument !== '-' && !argument.startsWith('@')) return argument;
  const file = argument === '-' ? undefined : argument.slice(1);
  try {
    const text = decodeText(await (file === undefined ? buffer(process.stdin) : readFile(file)));
    return text.replace(/\r?\n$/, '');
  } catch (error) {
    const hint = file === undefined ? '' : ' For text that starts with @, write @@.';
    throw badUsage(`Cannot read ${file ?? 'standard input'}: ${messageOf(error).replace(/\.$/, '')}.${hint}`);
  }
}

/** The input of a run: the text itself, or the JSON in it for an agent with an `input` schema. */
export async function inputFor(api: Api, name: string, text: string): Promise<Json> {
  const { agents } = await api.agents.list();
  const agent = agents.find((candidate) => candidate.name === name);
  if (!agent) {
    const known = agents.map((candidate) => candidate.name).join(', ') || 'none';
    throw badUsage(`There is no agent "${name}". The agents are: ${known}.`);
  }
  if (agent.input === null) return text;
  try {
    const value: Json = JSON.parse(text);
    return agent.input.type === 'string' && typeof value !== 'string' ? text : value;
  } catch (error) {
    if (agent.input.type === 'string') return text;
    const fields = isJsonObject(agent.input.properties) ? Object.keys(agent.input.properties) : [];
    const shape = fields.length > 0 ? `, an object with the fields ${fields.join(', ')}` : '';
    throw badUsage(`The agent "${name}" takes JSON${shape}. The input is not JSON: ${messageOf(error)}.`);
  }
}
