import { isJsonObject } from '../contracts/json.js';
import type { DraftPart } from './model-port.js';
import { parseArguments } from './parse-arguments.js';
import type { DeltaListener } from './reply-draft.js';

const CALL_FIELDS = new Set(['tool', 'name', 'arguments', 'args', 'parameters', 'id', 'type']);
const NAMED_FIRST = /^\{\s*["']?(?:tool|name)["']?\s*:\s*["']([^"']+)["']/;
const MAY_OPEN_A_CALL = /```|<tool_call|\[\s*\{|\{|(?:`{1,2}|<[a-z_]{0,9}|\[\s*)$/;

/** Stands where a call was, until the fences and tags around it are gone too. */
const GAP = '\uFFFF';
const WRAPPED_GAPS =
  /```\w*[\s[]*\uFFFF[\s\],\uFFFF]*(?:```)?|(?:<tool_call>|\[)\s*\uFFFF[\s,\uFFFF]*(?:<\/tool_call>|\])?|\uFFFF/g;

/** Turns the calls that a model wrote in its text, bare, fenced or tagged, into calls. */
export function readTextCalls(parts: readonly DraftPart[], tools: ReadonlySet<string>): DraftPart[] {
  return parts.flatMap((part): DraftPart[] => {
    if (part.type !== 'text') return [part];
    const calls: DraftPart[] = [];
    let rest = '';
    let position = 0;
    for (const { index } of part.text.matchAll(/\{(?=\s*["']?\w+["']?\s*:)/g)) {
      if (index < position) continue;
      const source = part.text.slice(index, endOfObject(part.text, index));
      const call = toCall(source, tools);
      if (call) calls.push(call);
      rest += part.text.slice(position, index) + (call ? GAP : source);
      position = index + source.length;
    }
    if (calls.length === 0) return [part];
    const text = (rest + part.text.slice(position)).replace(WRAPPED_GAPS, '').trim();
    return text ? [{ ...part, text }, ...calls] : calls;
  });
}

/** Passes text on until it may be a call. What is held back reaches subscribers with the finished turn. */
export function untilACall(onDelta: DeltaListener): DeltaListener {
  let held = '';
  return (kind, text) => {
    if (kind !== 'text') return onDelta(kind, text);
    held += text;
    const end = MAY_OPEN_A_CALL.exec(held)?.index ?? held.length;
    if (end > 0) onDelta(kind, held.slice(0, end));
    held = held.slice(end);
  };
}

function endOfObject(text: string, start: number): number {
  let depth = 0;
  let quoted = false;
  for (let index = start; index < text.length; index++) {
    const character = text[index];
    if (quoted && character === '\\') index++;
    else if (character === '"') quoted = !quoted;
    else if (!quoted && character === '{') depth++;
    else if (!quoted && character === '}' && --depth === 0) return index + 1;
  }
  return text.length;
}

/** An answer can be JSON too, so an object is a call only if it has a call's fields and no others. */
function toCall(source: string, tools: ReadonlySet<string>): DraftPart | undefined {
  const { args: object, malformed } = parseArguments(source);
  if (malformed) {
    const name = NAMED_FIRST.exec(source)?.[1];
    return name && tools.has(name) ? { type: 'tool-call', name, args: {}, malformed } : undefined;
  }
  const name = object.tool ?? object.name;
  const args = object.arguments ?? object.args ?? object.parameters;
  if (typeof name !== 'string' || !Object.keys(object).every((field) => CALL_FIELDS.has(field))) return undefined;
  if (args === undefined) return object.tool && tools.has(name) ? { type: 'tool-call', name, args: {} } : undefined;
  if (isJsonObject(args)) return { type: 'tool-call', name, args };
  if (!tools.has(name)) return undefined;
  return { type: 'tool-call', name, ...parseArguments(typeof args === 'string' ? args : JSON.stringify(args)) };
}
