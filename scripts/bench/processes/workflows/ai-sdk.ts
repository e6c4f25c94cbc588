import { temporalProvider } from '@temporalio/ai-sdk/workflow';
import { executeChild, proxyActivities } from '@temporalio/workflow';
import { generateText, stepCountIs, tool } from 'ai';
import { z } from 'zod';
import type { PlainSteps } from '../plain-loop.js';
import { DESCRIPTIONS, INSTRUCTIONS, MAX_TURNS } from '../task.js';

const { readPage } = proxyActivities<Pick<PlainSteps, 'readPage'>>({ startToCloseTimeout: '1 minute' });

export async function agent(prompt: string): Promise<string> {
  const { text } = await generateText({
    model: temporalProvider.languageModel('instant'),
    instructions: INSTRUCTIONS,
    prompt,
    stopWhen: stepCountIs(MAX_TURNS),
    tools: {
      pages_read: tool({
        description: DESCRIPTIONS.read,
        inputSchema: z.object({ page: z.number(), bytes: z.number() }),
        execute: (args) => readPage(args),
      }),
      child: tool({
        description: DESCRIPTIONS.child,
        inputSchema: z.object({ message: z.string() }),
        execute: ({ message }): Promise<string> => executeChild(agent, { args: [message] }),
      }),
    },
  });
  return text;
}
