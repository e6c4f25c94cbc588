import { type Evidence, faultKinds } from '../evidence.js';
import { type RunView, spansDesigns } from './steps-of.js';

/** Twice what a write waits for SQLite's lock. A request that hung would last until the outage's end. */
const PROMPT_MS = 10_000;

/** The API refused promptly without the store, and queued without Temporal. Drains ended well, and nothing else ended. */
export function* availability({ faults, surprises }: Evidence): Iterable<string> {
  for (const { kind, probe, exitCodes } of faults) {
    const got = JSON.stringify(probe);
    if (kind === 'restart-database' && !(probe?.status === 503 && probe.ms < PROMPT_MS))
      yield `with the store down, a start got ${got}`;
    if (kind.endsWith('-temporal') && !(probe?.status === 201 && probe.runStatus === 'queued'))
      yield `with Temporal down, a start got ${got}`;
    if (exitCodes?.some((code) => code !== 0))
      yield `${kind}: SIGTERM gave the exit codes ${JSON.stringify(exitCodes)}`;
  }
  yield* surprises;
}

/** The run proves something: every fault happened, and hit work in flight. */
export function* coverage({ faults, trees }: Evidence, runs: RunView[]): Iterable<string> {
  for (const kind of faultKinds) if (!faults.some((fault) => fault.kind === kind)) yield `${kind} never happened`;
  for (const { kind, inFlight } of faults)
    if (inFlight[kind.endsWith('-server') ? 'subscribers' : 'steps'] === 0) yield `${kind} hit no work in flight`;
  if (!trees.some(({ answers }) => answers.length > 0)) yield 'no answer was accepted';
  if (!trees.some(({ messages }) => messages.some(({ outcome }) => outcome === 'accepted')))
    yield 'no message was accepted';
  const seen = trees.flatMap(({ subscribers }) => subscribers).flatMap(({ events }) => events);
  if (!seen.some(({ type }) => type === 'assistant_reply')) yield 'no subscriber saw live text';
  if (!runs.some(spansDesigns)) yield 'no run went on under a changed design';
}
