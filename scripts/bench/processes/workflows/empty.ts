import { executeChild, proxyActivities } from '@temporalio/workflow';
import type { WorkTask } from '../task.js';

const { step } = proxyActivities<{ step(): Promise<number> }>({ startToCloseTimeout: '1 minute' });

/** As many activities and children as runtree schedules, with nothing in them. Gives the number of activities. */
export async function agent(prompt: string): Promise<number> {
  const task: WorkTask = JSON.parse(prompt);
  let steps = await step();
  if (task.kind === 'turns') {
    for (let turn = 0; turn < task.turns; turn++) steps += (await step()) + (await step());
    return steps;
  }
  const runChild = (): Promise<number> => executeChild(agent, { args: [JSON.stringify(task.child)] });
  for (const childSteps of await Promise.all(Array.from({ length: task.children }, runChild))) steps += childSteps;
  return steps + (await step());
}
