import type { LiveEvent } from '../contracts/events.js';
import type { RunRecord } from '../store/records.js';
import type { ModelClaim } from './model-claim.js';

export function envelopeOf({ id, rootId, sessionId, agent }: RunRecord): Omit<LiveEvent, 'type' | 'data'> {
  return { runId: id, rootId, sessionId, agent, at: new Date().toISOString() };
}

/** Publishes the pieces of one attempt's reply as they arrive. */
export function deltaPublisher({
  services,
  run,
  context,
}: ModelClaim): (kind: 'text' | 'reasoning', text: string) => void {
  const offsets = { text: 0, reasoning: 0 };
  const { step, attempts } = run.state;
  return (kind, text) => {
    if (text === '' || context.signal.aborted) return;
    const data = { step: step + 1, attempt: attempts.count, offset: offsets[kind], text };
    offsets[kind] += text.length;
    services.publishLive({ type: kind === 'text' ? 'assistant_reply' : 'planner_thought', ...envelopeOf(run), data });
  };
}
