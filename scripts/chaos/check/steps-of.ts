import type { Attempt, Evidence, Tree, WireEvent, WireRun } from '../evidence.js';

/** A model turn or a call: what the log says of it, beside what the witness saw. */
export interface Step {
  key: string;
  /** The event that made it due. */
  start: WireEvent | undefined;
  /** Its `assistant_turn` or `tool_end` events, of which there should be one. */
  ends: WireEvent[];
  failures: WireEvent[];
  /** In the order in which they began. */
  attempts: Attempt[];
  /** The attempt whose nonce the log holds. */
  committed: Attempt | undefined;
}

export interface RunView {
  tree: Tree;
  run: WireRun;
  of(type: string): WireEvent[];
  turns: Step[];
  /** In call order. */
  calls: Step[];
}

export const nonceOf = (text: string | undefined): string | undefined => text?.split(' ')[0];

export const timeOf = (event: WireEvent | undefined): number => Date.parse(event?.at ?? '');

export const flatten = (run: WireRun): WireRun[] => [run, ...run.children.flatMap(flatten)];

export const spansDesigns = ({ turns, calls }: RunView): boolean =>
  new Set([...turns, ...calls].flatMap(({ committed }) => committed?.design ?? [])).size > 1;

/** Lines up the log of every run with the attempts that were witnessed. */
export function viewRuns({ trees, attempts }: Evidence): RunView[] {
  const byStep = new Map<string, Attempt[]>();
  for (const attempt of attempts.toSorted((a, b) => a.beganAt - b.beganAt))
    byStep.set(attempt.step, [...(byStep.get(attempt.step) ?? []), attempt]);

  const stepOf = (key: string, start: WireEvent | undefined, ends: WireEvent[], failures: WireEvent[]): Step => {
    const attempts = byStep.get(key) ?? [];
    const nonce = nonceOf(ends[0]?.data.text ?? ends[0]?.data.result);
    return { key, start, ends, failures, attempts, committed: attempts.find((attempt) => attempt.nonce === nonce) };
  };

  return trees.flatMap((tree) =>
    flatten(tree.root).map((run) => {
      const own = tree.log.filter(({ runId }) => runId === run.id);
      const of = (type: string): WireEvent[] => own.filter((event) => event.type === type);
      const replies = of('assistant_turn');
      const turns = replies.map((_, index) => {
        const inTurn = ({ data }: WireEvent): boolean => data.step === index + 1 && !data.callId;
        const start = replies[index - 1] ?? own[0];
        return stepOf(`${run.input}#${index + 1}`, start, replies.filter(inTurn), of('attempt_failed').filter(inTurn));
      });
      const calls = replies.flatMap(({ data: { step, toolCalls = [] } }) =>
        toolCalls.map(({ callId }, position) => {
          const about = (type: string): WireEvent[] => of(type).filter(({ data }) => data.callId === callId);
          const key = `${run.input}/${step}.${position}`;
          return stepOf(key, about('tool_start')[0], about('tool_end'), about('attempt_failed'));
        }),
      );
      return { tree, run, of, turns, calls };
    }),
  );
}
