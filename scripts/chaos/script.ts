import type { Dice } from './dice.js';

export const AGENTS = ['remote', 'local'];
const TOOLS = ['work_look', 'work_peek', 'work_pay', 'work_stamp', 'work_refund'];
const MAX_DEPTH = 2;

export interface ChatRequest {
  messages: { role: string; content: unknown }[];
  tools: { function: { name: string } }[];
}

export interface Turn {
  step: string;
  text: string;
  calls: { name: string; args: object }[];
}

/** What the model says. Its calls follow from the seed, and its answer lists the results and messages it was shown. */
export function scriptTurn(dice: Dice, { messages, tools }: ChatRequest, nonce: string): Turn {
  const said = (role: string): string[] =>
    messages
      .filter((message) => message.role === role)
      .map(({ content }) => (typeof content === 'string' ? content : JSON.stringify(content)));
  const userText = said('user').join(' ');
  const name = /tree[\w/.]+/.exec(userText)?.[0] ?? '';
  const turn = said('assistant').length + 1;
  const step = `${name}#${turn}`;
  const depth = name.split('/').length - 1;

  if (turn > (depth === 0 ? dice.int(`turns ${name}`, 2, 3) : 1)) {
    const results = said('tool').map((result) => /(?<="code":")\w+|n\d+/.exec(result)?.[0]);
    const heard = userText.match(/message-\w+/g) ?? [];
    return { step, text: `${nonce} ${name} got [${results.join(' ')}] and heard [${heard.join(' ')}]`, calls: [] };
  }

  const offered = tools.map((tool) => tool.function.name);
  const choose = (key: string, position: number): string => {
    // Every tree has a child and an approval.
    if (depth === 0 && position === 0 && turn <= 2) return turn === 1 ? dice.pick(key, AGENTS) : 'work_refund';
    const choice = dice.pick(key, depth < MAX_DEPTH ? [...TOOLS, dice.pick(`agent ${key}`, AGENTS)] : TOOLS);
    return choice === 'work_look' && offered.includes('work_audit') && position > 0 ? 'work_audit' : choice;
  };
  const calls = Array.from({ length: dice.int(`calls ${step}`, 1, 3) }, (_, position) => {
    const key = `${name}/${turn}.${position}`;
    const choice = choose(key, position);
    return { name: choice, args: AGENTS.includes(choice) ? { message: key } : { key } };
  });
  return { step, text: `${nonce} is at work on ${step}`, calls };
}
