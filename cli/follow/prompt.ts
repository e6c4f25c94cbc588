import { createInterface } from 'node:readline/promises';
import { setImmediate as afterInput, setTimeout as sleep } from 'node:timers/promises';
import type { Answer, Await } from '../../contracts/api.js';
import { messageOf } from '../../contracts/errors.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import { formatArguments, formatValue, preview } from '../output/format.js';
import { notify } from '../output/terminal.js';

type ReadLine = (prompt: string) => Promise<string>;

const TYPED_AHEAD_MS = 25;

export function canPrompt(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

/**
 * Asks the person until `send` has no complaint about their answer. Gives false if the await was closed first, or
 * they left the prompt with Ctrl-D.
 */
export async function promptFor(
  pending: Await,
  closed: AbortSignal,
  send: (answer: Answer) => Promise<string | undefined>,
): Promise<boolean> {
  await discardTypedAhead();
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const left = new AbortController();
  const signal = AbortSignal.any([closed, left.signal]);
  terminal.on('close', () => left.abort());
  // While it reads a line, the terminal gives Ctrl-C as a key and not as a signal.
  terminal.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  const read: ReadLine = async (prompt) => (await terminal.question(prompt, { signal })).trim();

  try {
    notify(`\n${introduce(pending)}`);
    for (;;) {
      const complaint = await send(await READERS[pending.kind](read, pending.args));
      if (complaint === undefined) return true;
      notify(complaint);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
    if (closed.reason === 'answered') notify('It was answered elsewhere.');
    if (closed.reason === 'timed_out') notify('The time to answer has passed.');
    return false;
  } finally {
    terminal.close();
  }
}

/** A key that was pressed before the question appeared is no answer to it. */
async function discardTypedAhead(): Promise<void> {
  process.stdin.setRawMode(true).resume();
  await sleep(TYPED_AHEAD_MS);
  // In a process that was held up, the timer fires before the keys have been read.
  await afterInput();
  process.stdin.setRawMode(false).pause();
}

function choicesOf(args: Json): string[] {
  return isJsonObject(args) && Array.isArray(args.choices) ? args.choices.map(formatValue) : [];
}

function introduce({ agent, kind, tool, args }: Await): string {
  if (kind === 'question') {
    const question = formatValue((isJsonObject(args) && args.question) || args);
    const choices = choicesOf(args).map((choice, at) => `${at + 1}. ${preview(choice, 500)}`);
    return [`${agent} asks:`, ...question.split('\n'), ...choices].join('\n  ');
  }
  const wish = kind === 'approval' ? 'wants to call' : 'needs the result of';
  return [`${agent} ${wish} ${tool}`, ...formatArguments(args)].join('\n  ');
}

const READERS: Record<Await['kind'], (read: ReadLine, args: Json) => Promise<Answer>> = {
  async approval(read) {
    for (;;) {
      const reply = (await read('Approve? [y]es, [n]o, [e]dit the arguments: ')).toLowerCase();
      if (reply === 'y' || reply === 'yes') return { approved: true };
      if (reply === 'n' || reply === 'no') return { approved: false, reason: (await read('Why not? ')) || undefined };
      if (reply !== 'e' && reply !== 'edit') continue;
      const args = await readJson(read, 'Arguments, as JSON: ');
      if (isJsonObject(args)) return { approved: true, args };
      notify('The arguments must be a JSON object.');
    }
  },
  async question(read, args) {
    const choices = choicesOf(args);
    let reply = '';
    while (reply === '') reply = await read('Answer: ');
    // A choice that is itself a number wins over the numbering.
    const numbered = /^\d+$/.test(reply) && !choices.includes(reply) ? choices[Number(reply) - 1] : undefined;
    return { answer: numbered ?? reply };
  },
  external: async (read) => ({ result: await readJson(read, 'Result, as JSON: ') }),
};

async function readJson(read: ReadLine, prompt: string): Promise<Json> {
  for (;;) {
    const text = await read(prompt);
    try {
      return JSON.parse(text);
    } catch (error) {
      notify(`That is not JSON: ${messageOf(error)}`);
    }
  }
}
