import type { ToolContext } from '../../contracts/context.js';
import type { RunEvent } from '../../contracts/events.js';
import { type AgentDefinition, agent, tool, toolset, z } from '../../dsl/index.js';
import type { LanguageModel } from '../../models/model-config.js';
import { type ScriptedReply, scriptedModel } from '../../testing/scripted-model.js';
import { gate } from '../support/harness.js';

const kit = toolset('kit', {
  tools: {
    echo: tool({ description: 'Gives its value back', args: z.object({ value: z.unknown() }) }),
    fill: tool({ description: 'Gives a long text', args: z.object({ size: z.number() }), returns: z.string() }),
    refund: tool({ description: 'Needs a person', args: z.object({ amount: z.number() }), approval: true }),
    lookup: tool({ description: 'Answered from outside', returns: z.object({ total: z.number() }), external: true }),
  },
});

const clerk: AgentDefinition = agent('clerk', {
  description: 'Serves a customer',
  instructions: 'Help.',
  uses: () => [kit, clerk],
  askUser: true,
});

const judge = agent('judge', {
  description: 'Judges an order',
  instructions: 'Judge.',
  input: z.object({ order: z.string() }),
  output: z.object({ refund: z.boolean() }),
});

const wired = agent('wired', { instructions: 'Answer.', model: 'wire' });

/** The design of the HTTP tests, with a model that plays whichever replies a run's input names. */
export function shop() {
  const plays = new Map<string, ScriptedReply[]>();
  const model = scriptedModel(({ messages }) => {
    const said = JSON.stringify(messages.filter(({ role }) => role === 'user'));
    const name = said.match(/play-\d+/g)?.at(-1) ?? '';
    return plays.get(name)?.shift() ?? 'Nothing more to say.';
  });

  /** Gives the input that makes a run get these replies. */
  function play(...replies: ScriptedReply[]) {
    plays.set(`play-${plays.size}`, replies);
    return `play-${plays.size - 1}`;
  }

  const handlers = {
    echo: ({ value }: { value: unknown }, { progress }: ToolContext) => {
      progress({ echoing: true });
      return value;
    },
    fill: ({ size }: { size: number }) => 'x'.repeat(size),
    refund: ({ amount }: { amount: number }) => ({ refunded: amount }),
  };
  const configWith = (wire: LanguageModel) => ({
    design: [clerk, judge, wired],
    models: { default: { model, backoff: 1, price: { input: 1, output: 2 } }, wire: { model: wire, backoff: 1 } },
    tools: { kit: handlers },
    worker: { drainTimeout: 200 },
  });
  return { play, model, configWith };
}

/** A reply that stops after each chunk but the last, until `proceed` is called. `begun`: the model has been asked. */
export function heldReply(...texts: string[]) {
  const opens: (() => void)[] = [];
  const gates = texts.slice(1).map(() => new Promise<void>((resolve) => opens.push(resolve)));
  const start = gate();
  start.open();
  async function* chunks() {
    await start.pass();
    for (const [index, text] of texts.entries()) {
      yield text;
      await gates[index];
    }
  }
  return { chunks: chunks(), begun: start.reached, proceed: () => opens.shift()?.() };
}

export const liveText = (events: RunEvent[]) =>
  events.map((event) => (event.type === 'assistant_reply' ? event.data.text : '')).join('');

export const logged = (events: RunEvent[]) => events.filter(({ seq }) => seq !== undefined);

export async function collect<T>(iterable: AsyncIterable<T>, into: T[] = []) {
  for await (const item of iterable) into.push(item);
  return into;
}
