import { isDeepStrictEqual } from 'node:util';
import type { Evidence, WireEvent } from '../evidence.js';
import type { RunView } from './steps-of.js';

/** The log has no gap, and each subscriber got exactly the log, over however many connections. */
export function* order({ trees }: Evidence): Iterable<string> {
  for (const { name, log, subscribers } of trees) {
    const gap = log.findIndex(({ seq }, index) => seq !== index + 1);
    if (gap >= 0) yield `the log of ${name} has seq ${log[gap]?.seq} in place ${gap + 1}`;
    for (const { events } of subscribers) {
      const seen = events.filter(({ seq }) => seq !== undefined);
      const wrong = seen.findIndex((event, index) => !isDeepStrictEqual(event, log[index]));
      if (wrong >= 0) yield `a subscriber of ${name} got seq ${seen[wrong]?.seq}, unlike the log's ${wrong + 1}`;
      else if (seen.length < log.length) yield `a subscriber of ${name} got ${seen.length} of ${log.length} events`;
    }
  }
}

/** Each subscriber's fold ends as the store's text. Its live text was true, and none came after it was void. */
export function* text(_evidence: Evidence, runs: RunView[]): Iterable<string> {
  for (const { tree, run, of, turns } of runs) {
    const stored = of('assistant_turn').map(({ data }) => data.text);
    const isTrue = ({ step = 0, attempt, offset, text = '' }: WireEvent['data']): boolean => {
      const won = of('usage').some(({ data }) => data.ok && data.step === step && data.attempt === attempt);
      const { attempts = [], committed } = turns[step - 1] ?? {};
      return attempts.some((each) => (each === committed) === won && each.reply?.text.startsWith(text, offset));
    };

    for (const { events, folded } of tree.subscribers) {
      if (!isDeepStrictEqual(folded[run.id], stored)) yield `a subscriber's fold of ${run.input} is not the store's`;
      const voidUpTo = new Map<number | undefined, number>();
      for (const { type, data } of events.filter(({ runId }) => runId === run.id)) {
        const { step, attempt = 0 } = data;
        if (type === 'assistant_turn') voidUpTo.set(step, Infinity);
        if (type === 'attempt_failed' && !data.callId) voidUpTo.set(step, attempt);
        if (type !== 'assistant_reply') continue;
        if (attempt <= (voidUpTo.get(step) ?? 0)) yield `a subscriber got text of ${run.input}#${step} too late`;
        else if (!isTrue(data)) yield `a subscriber got "${data.text}", which is not of ${run.input}#${step}`;
      }
    }
  }
}
