import { faultThatLost, stepsOf } from './check/attempts.js';
import { resumeTimes } from './check/resuming.js';
import { spansDesigns, timeOf, viewRuns } from './check/steps-of.js';
import { type Evidence, type Fault, faultKinds } from './evidence.js';

const seconds = (ms: number | undefined): string => `${((ms ?? Number.NaN) / 1000).toFixed(1)} s`;

export function describeFault({ kind, victim, at, endedAt, inFlight, probe }: Fault): string {
  const hit = victim ? `${victim} had` : 'there were';
  const probed = probe ? `; a start got ${probe.status} in ${probe.ms} ms` : '';
  const work = `${inFlight.steps} steps and ${inFlight.subscribers} subscribers`;
  return `${kind.padEnd(17)}${seconds(endedAt - at).padStart(7)}  ${hit} ${work}${probed}`;
}

/** How much a fault run did, and what its faults cost. */
export function report(evidence: Evidence): string[] {
  const { trees, attempts, faults } = evidence;
  const runs = viewRuns(evidence);
  const steps = stepsOf(runs);
  const subscribers = trees.flatMap((tree) => tree.subscribers);
  const counts = {
    trees: trees.length,
    runs: runs.length,
    'runs under two designs': runs.filter(spansDesigns).length,
    'model requests': attempts.filter(({ effect }) => !effect).length,
    'side effects': attempts.filter(({ effect }) => effect).length,
    'of them atMostOnce': attempts.filter(({ effect }) => effect?.atMostOnce).length,
    'failures on purpose': attempts.filter(({ failed }) => failed).length,
    answers: trees.flatMap(({ answers }) => answers).length,
    messages: trees.flatMap(({ messages }) => messages).filter(({ outcome }) => outcome === 'accepted').length,
    subscribers: subscribers.length,
    connections: subscribers.reduce((sum, { connections }) => sum + connections, 0),
    'outcomes unknown': steps.filter(({ ends }) => ends[0]?.data.error?.code === 'outcome_unknown').length,
    'requests delivered after their step was committed': steps.flatMap(({ attempts, ends }) =>
      attempts.filter(({ arrivedAt }) => arrivedAt > timeOf(ends[0])),
    ).length,
  };

  const causes = steps.flatMap((step) =>
    step.attempts
      .slice(0, -1)
      .filter((attempt) => !attempt.failed && attempt !== step.committed)
      .map((attempt) => faultThatLost(attempt, step, faults)?.kind ?? 'no lost worker'),
  );
  const repeated = [...faultKinds, 'no lost worker']
    .filter((kind) => causes.some((cause) => cause === kind))
    .map((kind) => `${causes.filter((cause) => cause === kind).length} after ${kind}`);

  const resumed = resumeTimes(evidence);

  return [
    ...Object.entries(counts).map(([name, count]) => `${String(count).padStart(6)} ${name}`),
    `Uncommitted attempts made again: ${repeated.join(', ') || 'none'}`,
    `A killed worker's ${resumed.length} steps resumed in a median of ${seconds(resumed[resumed.length >> 1])}, ` +
      `at most ${seconds(resumed.at(-1))}`,
  ];
}
