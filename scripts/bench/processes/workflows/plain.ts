import { executeChild, proxyActivities } from '@temporalio/workflow';
import { type PlainSteps, plainLoop } from '../plain-loop.js';

const { callModel, readPage } = proxyActivities<PlainSteps>({ startToCloseTimeout: '1 minute' });

export function agent(prompt: string): Promise<string> {
  return plainLoop(prompt, { callModel, readPage, runChild: (message) => executeChild(agent, { args: [message] }) });
}
