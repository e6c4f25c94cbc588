import { runEventSchema } from '../../contracts/events.js';

/** What a finished tree's whole log breaks of the rules that every log must keep. It shares no logic with the store. */
export function brokenRules(events) {
  const broken: string[] = [];
  const runs = new Map();
  const check = (holds, rule, event) => holds || broken.push(`${rule} (seq ${event.seq}, ${event.type})`);

  for (const [index, event] of events.entries()) {
    const { type, data, runId } = event;
    check(event.seq === index + 1, 'seq is gapless from 1', event);
    check(runEventSchema.safeParse(event).success, 'events fit the contract', event);
    if (type === 'run_start') {
      check(!runs.has(runId), 'a run starts once', event);
      const parent = runs.get(data.parentId);
      check(index === 0 || parent?.calls.get(data.callId) === 'open', 'a child starts within an open call', event);
      const run = {
        parent,
        children: [],
        calls: new Map(),
        awaits: new Map(),
        attempts: new Set(),
        step: 0,
        own: 0,
        tree: 0,
      };
      parent?.children.push(run);
      runs.set(runId, run);
      continue;
    }
    const run = runs.get(runId);
    if (check(run && !run.ended, 'events lie between run_start and run_end', event) !== true) continue;
    const open = (map) => [...map.values()].includes('open');

    if (type === 'assistant_turn') {
      check(data.step > run.step, 'each step commits once', event);
      check(!open(run.calls), 'a turn follows the results of the one before', event);
      run.step = data.step;
      for (const { callId } of data.toolCalls) run.calls.set(callId, 'announced');
    } else if (type === 'tool_start') {
      check(run.calls.get(data.callId) === 'announced', 'a call starts once', event);
      run.calls.set(data.callId, 'open');
    } else if (type === 'tool_end') {
      check(run.calls.get(data.callId) === 'open', 'a call gets one result', event);
      check('result' in data !== 'error' in data, 'a result is a value or an error', event);
      check(!data.childRunId || runs.get(data.childRunId)?.ended, "a child's result follows its end", event);
      run.calls.set(data.callId, 'done');
    } else if (type === 'await_start') {
      check(!run.awaits.has(data.awaitId), 'an await starts once', event);
      run.awaits.set(data.awaitId, 'open');
    } else if (type === 'await_end') {
      check(run.awaits.get(data.awaitId) === 'open', 'an await ends once', event);
      run.awaits.set(data.awaitId, 'done');
    } else if (type === 'usage') {
      check(!run.attempts.has(`${data.step}.${data.attempt}`), 'an attempt is counted once', event);
      run.attempts.add(`${data.step}.${data.attempt}`);
      run.own += tokens(data);
      for (let each = run; each; each = each.parent) each.tree += tokens(data);
    } else if (type === 'run_end') {
      run.ended = true;
      check(
        [...run.calls.values()].every((state) => state === 'done'),
        'every call has its result',
        event,
      );
      check(!open(run.awaits), 'every await is closed', event);
      check(
        run.children.every((child) => child.ended),
        'children end first',
        event,
      );
      check(tokens(data.usage) === run.own && tokens(data.treeUsage) === run.tree, 'usage adds up', event);
    }
  }
  if (runs.size === 0 || [...runs.values()].some((run) => !run.ended)) broken.push('every run ends');
  return broken;
}

const tokens = (usage) => usage.inputTokens + usage.outputTokens;
