import type { Evidence } from '../evidence.js';
import { type RunView, timeOf } from './steps-of.js';

/** Each accepted answer closed its await once, and decided whether the effect happened. */
export function* answers({ trees }: Evidence, runs: RunView[]): Iterable<string> {
  for (const { name, answers, log } of trees) {
    for (const { awaitId, approved } of answers) {
      const ends = log.filter(({ type, data }) => type === 'await_end' && data.awaitId === awaitId);
      if (ends.length !== 1 || ends[0]?.data.answer?.approved !== approved)
        yield `${name} does not hold the answer to ${awaitId} once, as it was sent`;
    }
  }
  for (const { tree, of, calls } of runs) {
    for (const { key, start, ends, attempts } of calls) {
      const closed = of('await_end').find(({ data }) => data.callId === start?.data.callId);
      const answer = tree.answers.find(({ awaitId }) => awaitId === closed?.data.awaitId);
      const denied = ends[0]?.data.error?.code === 'denied';
      if (denied !== (answer?.approved === false)) yield `${key} was ${denied ? '' : 'not '}denied, against its answer`;
      if (start?.data.tool !== 'work.refund') continue;
      if (attempts.some(({ beganAt }) => !answer?.approved || beganAt < timeOf(closed)))
        yield `${key} happened without an approval`;
    }
  }
}

/** An accepted message was logged once and reached the model. A refused one left no trace. */
export function* messages(_evidence: Evidence, runs: RunView[]): Iterable<string> {
  for (const { tree, run, of } of runs) {
    const sent = tree.messages.filter(({ runId }) => runId === run.id);
    const logged = of('user_message').map(({ data }) => data.content);
    for (const { content, outcome } of sent) {
      const times = logged.filter((each) => each === content).length;
      if (!{ accepted: [1], refused: [0], unknown: [0, 1] }[outcome].includes(times))
        yield `${content} was ${outcome}, and logged ${times} times`;
      else if (times === 1 && !run.output?.split(/[[\] ]/).includes(content))
        yield `${content} never reached the model of ${run.input}`;
    }
    for (const content of logged)
      if (!sent.some((each) => each.content === content)) yield `${run.input} holds ${content}, which it was not sent`;
  }
}
