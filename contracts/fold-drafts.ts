import type { DeltaEvent, RunEvent } from './events.js';

/** What the model has written so far in the step in flight. */
export interface Draft {
  step: number;
  attempt: number;
  text: string;
  thoughts: string;
}

/** What decides whether a delta of a run still counts. */
export interface DraftState {
  /** The model turns committed so far. */
  steps: number;
  /** The text in flight. The step's `assistant_turn` replaces it, and a failed attempt voids it. */
  draft: Draft | null;
  /** The last model attempt that failed. */
  voided: { step: number; attempt: number } | null;
}

type Attempt = { step: number; attempt: number };

const compare = (a: Attempt, b: Attempt): number => a.step - b.step || a.attempt - b.attempt;

export function isDelta(event: RunEvent): event is DeltaEvent {
  return event.type === 'assistant_reply' || event.type === 'planner_thought';
}

/** Drops the draft that a logged event makes obsolete. The order of the events does not matter. */
export function settleDraft(state: DraftState, event: RunEvent): void {
  if (event.type === 'assistant_turn') state.steps = Math.max(state.steps, event.data.step);
  if (event.type === 'attempt_failed' && event.data.callId === undefined) {
    const { step, attempt } = event.data;
    if (!state.voided || compare(event.data, state.voided) > 0) state.voided = { step, attempt };
  }
  if (state.draft && (event.type === 'run_end' || isVoid(state, state.draft))) state.draft = null;
}

function isVoid({ steps, voided }: DraftState, attempt: Attempt): boolean {
  return attempt.step <= steps || (voided !== null && compare(attempt, voided) <= 0);
}

/** Adds a delta to the draft. Gives the part of it that was new, or why nothing was. */
export function extendDraft(state: DraftState, event: DeltaEvent): DeltaEvent | 'stale' | 'gap' {
  const { step, attempt, offset, text } = event.data;
  if (isVoid(state, event.data) || (state.draft && compare(event.data, state.draft) < 0)) return 'stale';
  if (!state.draft || compare(event.data, state.draft) > 0) state.draft = { step, attempt, text: '', thoughts: '' };

  const field = event.type === 'assistant_reply' ? 'text' : 'thoughts';
  const known = state.draft[field].length;
  if (offset > known) return 'gap';
  if (offset + text.length <= known) return 'stale';
  const fresh = text.slice(known - offset);
  state.draft[field] += fresh;
  return offset === known ? event : { ...event, data: { ...event.data, offset: known, text: fresh } };
}

/**
 * For a reader that joins a stream more than once, and so is sent the text in flight again: the filter passes logged
 * events, and trims deltas to what it has not passed before.
 */
export function createRepeatFilter(): (event: RunEvent) => RunEvent | undefined {
  const passed = new Map<string, Attempt & Record<DeltaEvent['type'], number>>();
  return (event) => {
    if (event.type === 'assistant_turn' || event.type === 'run_end') passed.delete(event.runId);
    if (!isDelta(event)) return event;

    const { step, attempt, offset, text } = event.data;
    let lengths = passed.get(event.runId);
    if (!lengths || compare(event.data, lengths) > 0) {
      lengths = { step, attempt, assistant_reply: 0, planner_thought: 0 };
      passed.set(event.runId, lengths);
    }
    const known = lengths[event.type];
    if (compare(event.data, lengths) < 0 || offset > known || offset + text.length <= known) return undefined;
    lengths[event.type] = offset + text.length;
    if (offset === known) return event;
    return { ...event, data: { ...event.data, offset: known, text: text.slice(known - offset) } };
  };
}
