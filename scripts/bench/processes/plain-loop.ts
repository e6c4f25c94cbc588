import { INSTRUCTIONS, type ReadArgs, type Reply } from './task.js';

export type Message = { role: 'system' | 'user' | 'tool'; text: string } | ({ role: 'assistant' } & Reply);

export interface PlainSteps {
  callModel(messages: Message[]): Promise<Reply>;
  readPage(args: ReadArgs): Promise<string>;
  runChild(prompt: string): Promise<string>;
}

/** The agent that one would write by hand on a durable engine, with the transcript in a variable. */
export async function plainLoop(prompt: string, steps: PlainSteps): Promise<string> {
  const messages: Message[] = [
    { role: 'system', text: INSTRUCTIONS },
    { role: 'user', text: prompt },
  ];
  for (;;) {
    const reply = await steps.callModel(messages);
    if (reply.calls.length === 0) return reply.text;
    const results = await Promise.all(
      reply.calls.map((call) => {
        if (call.name === 'pages_sign') throw new Error('The plain loop has no approvals.');
        return call.name === 'child' ? steps.runChild(call.args.message) : steps.readPage(call.args);
      }),
    );
    messages.push({ role: 'assistant', ...reply }, ...results.map((text): Message => ({ role: 'tool', text })));
  }
}
