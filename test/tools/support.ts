import { spawnSync } from 'node:child_process';
import { agent } from '../../dsl/index.js';
import { scriptedModel } from '../../testing/index.js';
import { memoryEnv, openForTest } from '../support/harness.js';

/** A config with one agent, `lead`, whose model gives these replies in each run, and then says that it is done. */
export function leadWith(uses, replies, { lead = {}, ...config } = {}) {
  const model = scriptedModel(({ turn }) => {
    const reply = replies[turn - 1] ?? 'Done';
    return typeof reply === 'function' ? reply() : reply;
  });
  const design = [agent('lead', { instructions: 'Go', uses, ...lead })];
  return { model, config: { design, models: { default: model }, ...config } };
}

export async function openLead(uses, replies, { env = {}, root = undefined, sinks = undefined, ...options } = {}) {
  const { model, config } = leadWith(uses, replies, options);
  return { model, ...(await openForTest(config, { ...memoryEnv(), ...env }, { root, sinks })) };
}

/** The results of a run's calls, or their errors, in call order. */
export const outcomes = (run) =>
  run
    .of('tool_end')
    .sort((a, b) => (a.callId < b.callId ? -1 : 1))
    .map(({ result, error }) => error ?? result);

/** An orphan that has been killed stays a zombie where nothing reaps it. */
export function alive(pids: number[]) {
  const { stdout } = spawnSync('ps', ['-o', 'pid=,stat=', '-p', pids.join(',')], { encoding: 'utf8' });
  return [...stdout.matchAll(/(\d+) +[^Z\s]/g)].map(([, pid]) => Number(pid));
}
