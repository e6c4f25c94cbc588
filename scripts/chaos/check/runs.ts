import type { Evidence } from '../evidence.js';
import { nonceOf, type RunView, type Step } from './steps-of.js';

/** Every accepted start made one run, nothing else made any, and each run and call ended once. */
export function* endings({ trees, listed }: Evidence, runs: RunView[]): Iterable<string> {
  const accepted = trees.map(({ rootId }) => rootId);
  for (const id of listed) if (!accepted.includes(id)) yield `${id} exists, though no start of it was accepted`;
  for (const id of accepted) if (!listed.includes(id)) yield `${id} was accepted, and is not listed`;

  for (const { tree, run, of, turns, calls } of runs) {
    const [starts, ends] = [of('run_start'), of('run_end')];
    if (starts.length !== 1) yield `${run.input} started ${starts.length} times`;
    if (ends.length === 0) yield `${run.input} is stuck, as ${run.status}`;
    if (ends.length > 1) yield `${run.input} ended ${ends.length} times`;
    const family = [run, ...run.children].map(({ id }) => id);
    const last = tree.log.findLast(({ runId }) => family.includes(runId));
    if (ends[0] && last !== ends.at(-1)) yield `${run.input} or a child of it logged ${last?.type} after its end`;
    for (const step of [...turns, ...calls])
      if (step.ends.length !== 1) yield `${step.key} has ${step.ends.length} results`;
    if (run.children.length !== calls.filter(({ start }) => start?.data.childRunId).length)
      yield `${run.input} has ${run.children.length} children, which is not how many it called`;
  }
}

/** Each run completed. The log holds what the witness sent, and the answer shows that the model was given all of it. */
export function* outputs(_evidence: Evidence, runs: RunView[]): Iterable<string> {
  for (const { run, of, turns, calls } of runs) {
    if (run.status !== 'completed') {
      yield `${run.input} is ${run.status}${run.error ? `, with ${run.error.code}` : ''}`;
      continue;
    }
    for (const { key, ends, committed } of turns) {
      const { text, toolCalls = [] } = ends[0]?.data ?? {};
      if (!committed?.reply || committed.reply.text !== text) yield `${key} holds text that the provider never sent`;
      else if (`${committed.reply.tools}` !== `${toolCalls.map(({ tool }) => tool)}`)
        yield `${key} holds other calls than the provider sent`;
    }
    for (const call of calls) {
      const child = run.children.find(({ id }) => id === call.start?.data.childRunId);
      const { result, error } = call.ends[0]?.data ?? {};
      // Other rules judge whether these two errors were due.
      if (error?.code === 'denied' || error?.code === 'outcome_unknown') continue;
      if (child ? child.input !== call.key || child.output !== result : !call.committed || call.committed.failed)
        yield `${call.key} has the wrong result, ${result ?? error?.code}`;
    }
    const heard = of('user_message').map(({ data }) => data.content);
    const nonce = turns.at(-1)?.committed?.nonce;
    const expected = `${nonce} ${run.input} got [${calls.map(gist).join(' ')}] and heard [${heard.join(' ')}]`;
    for (const output of new Set([run.output, of('run_end')[0]?.data.output]))
      if (output !== expected) yield `${run.input} answered "${output}", and not "${expected}"`;
  }
}

function gist({ ends: [end] }: Step): string | undefined {
  return end?.data.error?.code ?? nonceOf(end?.data.result);
}
