import type { Await } from '../../contracts/api.js';
import { isJsonObject } from '../../contracts/json.js';
import { preview } from './format.js';

/** An await, from the API or from its `await_start`. */
export type OpenAwait = Pick<Await, 'id' | 'agent' | 'kind' | 'tool' | 'args'>;

const ANSWER_FLAGS = { approval: '--approve (or --deny)', question: '--text <answer>', external: '--result <json>' };

export function describeAwait({ agent, kind, tool, args }: OpenAwait): string {
  switch (kind) {
    case 'approval':
      return `${agent} needs approval for ${tool} ${preview(args)}`;
    case 'question': {
      const { question = args, choices } = isJsonObject(args) ? args : {};
      return `${agent} asks: ${preview(question, 500)}${choices ? ` ${preview(choices, 500)}` : ''}`;
    }
    case 'external':
      return `${agent} needs the result of ${tool} ${preview(args)}`;
  }
}

export function howToAnswer(open: OpenAwait): string {
  return `${describeAwait(open)}\n  Answer with: runtree runs answer ${open.id} ${ANSWER_FLAGS[open.kind]}`;
}
