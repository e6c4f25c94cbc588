import { stepsOf } from '../../scripts/chaos/check/attempts.js';
import { viewRuns } from '../../scripts/chaos/check/steps-of.js';

/** Handles on the parts of a run's evidence, for a test to change. */
export function partsOf(evidence) {
  const runs = viewRuns(evidence);
  const steps = stepsOf(runs);
  const [tree] = evidence.trees;
  const calm = steps.filter(
    ({ attempts, failures, committed }) => committed && attempts.length === 1 && failures.length === 0,
  );
  const messaged = evidence.trees.find(({ messages }) => messages.some(({ outcome }) => outcome === 'accepted'));
  const streamed = evidence.trees
    .flatMap(({ subscribers }) => subscribers)
    .find(({ events }) => events.some(({ type }) => type === 'assistant_reply'));
  const refund = calm.find(({ start }) => start.data.tool === 'work.refund');
  return {
    evidence,
    tree,
    log: tree.log,
    seen: tree.subscribers[1].events,
    event: (type) => tree.log.find((event) => event.type === type),
    fault: (kind) => evidence.faults.find((fault) => fault.kind === kind),
    turn: calm.find(({ committed }) => committed.reply),
    call: calm.find(({ committed }) => committed.effect?.atMostOnce === false),
    refund,
    refunded: evidence.trees.find(({ log }) => log.includes(refund.start)),
    messaged,
    message: messaged.messages.find(({ outcome }) => outcome === 'accepted'),
    streamed,
    delta: streamed.events.find(({ type }) => type === 'assistant_reply'),
    /** Adds an attempt that began this long after the step's committed one. */
    again({ committed }, ms, changes = {}) {
      evidence.attempts.push({ ...committed, nonce: 'n0', beganAt: committed.beganAt + ms, ...changes });
    },
    /** Logs a failed attempt of a call. */
    charge({ start }, code) {
      const { log } = evidence.trees.find(({ log }) => log.includes(start));
      log.push({ ...start, type: 'attempt_failed', at: new Date(0).toISOString(), data: { ...start.data, code } });
    },
  };
}

const set = Object.assign;
const drop = (list, matches) => list.splice(list.findIndex(matches), 1);

/** What went wrong, the change to the evidence that says so, and the complaint that it must draw. */
export const DOCTORED: [string, (parts: ReturnType<typeof partsOf>) => unknown, RegExp][] = [
  ['a stuck run', (p) => p.log.pop(), /^endings: .* is stuck/],
  ['a run that ended twice', (p) => p.log.push(p.log.at(-1)), /^endings: .* ended 2 times/],
  ['an event after the end', (p) => p.log.push({ ...p.event('run_status') }), /^endings: .* after its end/],
  ['a call with two results', (p) => p.log.push(p.event('tool_end')), /^endings: .* has 2 results/],
  ['a run that was refused', (p) => p.evidence.listed.push('run_x'), /^endings: run_x exists/],
  ['a lost run', (p) => p.evidence.listed.pop(), /^endings: .* is not listed/],
  ['a failed run', (p) => set(p.tree.root, { status: 'failed' }), /^outputs: .* is failed/],
  ['a wrong output', (p) => set(p.tree.root, { output: 'Other' }), /^outputs: .* answered "Other"/],
  ['a torn reply', (p) => set(p.turn.committed.reply, { text: 'Other' }), /^outputs: .* never sent/],
  ["another call's result", (p) => set(p.call.ends[0].data, { result: 'n0' }), /^outputs: .* wrong result/],
  ['a committed turn made again', (p) => p.again(p.turn, 1), /^repeats: .* began n0/],
  ['a committed call made again', (p) => p.again(p.call, 1), /^repeats: .* began n0/],
  ['a step outside every log', (p) => p.again(p.turn, 0, { step: 'x#1' }), /^repeats: .* no log holds/],
  ['an atMostOnce effect made twice', (p) => p.again(p.refund, -1), /^effects: .* happened 2 times/],
  [
    'a changed idempotency key',
    (p) => p.again(p.call, -1, { effect: { idempotencyKey: 'other' } }),
    /^effects: .* 2 idempotency keys/,
  ],
  ['a retry used by an outage', (p) => p.charge(p.call, 'tool_failed'), /^retries: .* not its own/],
  ['a crash without a cause', (p) => p.charge(p.call, 'worker_crashed'), /^retries: .* no worker was lost/],
  ['a reply thrown away', (p) => p.again(p.turn, -1, { worker: 'worker-0' }), /^retries: .* threw away n0/],
  ['a lost answer', (p) => drop(p.log, ({ type }) => type === 'await_end'), /^answers: .* does not hold/],
  [
    'a denial that was ignored',
    (p) => p.refunded.answers.map((answer) => set(answer, { approved: false })),
    /^answers: .* without an approval/,
  ],
  [
    'a lost message',
    (p) => drop(p.messaged.log, ({ data }) => data.content === p.message.content),
    /^messages: .* 0 times/,
  ],
  ['a refused message in the log', (p) => set(p.message, { outcome: 'refused' }), /^messages: .* refused/],
  [
    'an unread message',
    (p) => viewRuns(p.evidence).map(({ run }) => set(run, { output: run.output.replace(p.message.content, '') })),
    /^messages: .* never reached/,
  ],
  ['a gap in the log', (p) => p.log.splice(1, 1), /^order: the log/],
  ['a seq that was missed', (p) => drop(p.seen, ({ seq }) => seq === 2), /^order: .* got seq 3/],
  ['a seq that came twice', (p) => p.seen.unshift(p.seen[0]), /^order: .* got seq 1/],
  ['events out of order', (p) => p.seen.unshift(p.seen.pop()), /^order: .* got seq/],
  ['a stream that stopped short', (p) => p.seen.pop(), /^order: .* got \d+ of/],
  ['a wrong fold', (p) => p.tree.subscribers[0].folded[p.tree.rootId].push('Draft'), /^text: .* fold/],
  ['wrong live text', (p) => set(p.delta.data, { text: 'Other' }), /^text: .* got "Other"/],
  ['live text after its turn', (p) => p.streamed.events.push(p.delta), /^text: .* too late/],
  ['a wrong charge', (p) => set(p.turn.committed.reply, { inputTokens: 1 }), /^usage: .* as the provider/],
  ["a wrong run's usage", (p) => set(p.tree.root.usage, { costUsd: 1 }), /^usage: the usage of/],
  ["a wrong tree's usage", (p) => set(p.tree.root.treeUsage, { outputTokens: 1 }), /^usage: the tree usage/],
  ['a wrong usage report', (p) => p.evidence.usageReport.pop(), /^usage: the usage report/],
  ['a 500 without the store', (p) => set(p.fault('restart-database').probe, { status: 500 }), /store down/],
  ['a slow 503', (p) => set(p.fault('restart-database').probe, { ms: 20_000 }), /store down/],
  ['a refusal without Temporal', (p) => set(p.fault('wipe-temporal').probe, { status: 503 }), /Temporal down/],
  ['a failed drain', (p) => p.fault('roll-workers').exitCodes.push(1), /^availability: .* SIGTERM/],
  ['a process that died', (p) => p.evidence.surprises.push('It died'), /^availability: It died/],
  ['a fault left out', (p) => p.evidence.faults.pop(), /^coverage: .* never happened/],
  ['no message at all', (p) => p.evidence.trees.map((tree) => set(tree, { messages: [] })), /^coverage: no message/],
  ['a fault that hit nothing', (p) => set(p.fault('kill-redis').inFlight, { steps: 0 }), /^coverage: .* no work/],
];
