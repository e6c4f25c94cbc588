import type { DeltaEvent, EventOf, LiveEvent, LoggedEvent } from '../../contracts/events.js';
import { type DraftState, extendDraft, settleDraft } from '../../contracts/fold-drafts.js';

type Progress = EventOf<'tool_progress'>;

interface RunState extends DraftState {
  /** Whether the log is known back to the run's start or last turn, without which a stale event looks fresh. */
  known: boolean;
  ended: boolean;
  /** The calls of the last turn that have not ended, and whether each has started. */
  openCalls: Map<string, boolean>;
  /** Until the run is known: the calls whose end was seen, and whose start may be in the older log. */
  endedCalls: Set<string>;
  /** A delta of the draft, for its envelope. */
  sample?: DeltaEvent;
}

/**
 * Decides which live events of a tree viewers get. Workers publish independently, so a live event can trail the logged
 * one that voids it, and is dropped, or overtake those that lead to it, and is held until the log has caught up.
 */
export class InFlight {
  readonly #runs = new Map<string, RunState>();
  readonly #shown = new Set<RunState>();
  /** `since` is the `mark` at which the wait began. */
  readonly #heldDrafts = new Map<RunState, { since: number }>();
  readonly #heldProgress = new Map<string, { since: number; event: Progress }>();
  #clock = 0;

  get isHolding(): boolean {
    return this.#heldDrafts.size > 0 || this.#heldProgress.size > 0;
  }

  /** Whether something held waits for older parts of the log. */
  get needsHistory(): boolean {
    const reporting = [...this.#heldProgress.values()].map(({ event }) => this.#stateOf(event.runId));
    return [...this.#heldDrafts.keys(), ...reporting].some((run) => !run.known);
  }

  /** Takes in the next event of the log, and gives the text that was waiting for it. */
  advance(event: LoggedEvent): LiveEvent[] {
    const run = this.#stateOf(event.runId);
    this.#note(run, event);
    return this.#heldDrafts.has(run) && isDue(run) ? this.#show(run) : [];
  }

  /** Takes in the event just before those seen so far. */
  recall(event: LoggedEvent): void {
    const run = this.#stateOf(event.runId);
    if (!run.known) this.#note(run, event);
  }

  /** Gives what viewers get of a live event now, or why they get nothing. */
  add(event: LiveEvent): LiveEvent | 'stale' | 'gap' | 'held' {
    const run = this.#stateOf(event.runId);
    if (run.ended) return 'stale';
    return event.type === 'tool_progress' ? this.#addProgress(run, event) : this.#addDelta(run, event);
  }

  /** Call it before reading the log to its end, and pass the result to `release` afterwards. */
  mark(): number {
    return this.#clock++;
  }

  /** Gives what has been held since before the mark and still counts: all that led to it was committed by then. */
  release(mark: number): LiveEvent[] {
    const events: LiveEvent[] = [];
    for (const [callId, { since, event }] of this.#heldProgress) {
      if (since > mark) continue;
      this.#heldProgress.delete(callId);
      if (this.#stateOf(event.runId).openCalls.get(callId)) events.push(event);
    }
    for (const [run, { since }] of this.#heldDrafts) if (since <= mark) events.push(...this.#show(run));
    return events;
  }

  /** The text so far of every step in flight. */
  snapshot(): DeltaEvent[] {
    return [...this.#shown].flatMap(textSoFar);
  }

  #note(run: RunState, event: LoggedEvent): void {
    const opened =
      event.type === 'assistant_turn' ? event.data.toolCalls : event.type === 'tool_start' ? [event.data] : [];
    for (const { callId } of opened) {
      if (!run.endedCalls.has(callId) && !run.openCalls.get(callId))
        run.openCalls.set(callId, event.type === 'tool_start');
    }
    if (event.type === 'tool_end') run.openCalls.delete(event.data.callId);
    if (event.type === 'tool_end' && !run.known) run.endedCalls.add(event.data.callId);
    run.ended ||= event.type === 'run_end';
    run.known ||= run.ended || event.type === 'run_start' || event.type === 'assistant_turn';
    settleDraft(run, event);
    if (!run.draft) this.#forgetDraft(run);
  }

  #addDelta(run: RunState, event: DeltaEvent): DeltaEvent | 'stale' | 'gap' | 'held' {
    const before = run.draft;
    const fresh = extendDraft(run, event);
    if (run.draft !== before) {
      this.#forgetDraft(run);
      run.sample = event;
      if (isDue(run)) this.#shown.add(run);
      else this.#heldDrafts.set(run, { since: this.#clock });
    }
    return typeof fresh !== 'string' && this.#heldDrafts.has(run) ? 'held' : fresh;
  }

  #addProgress(run: RunState, event: Progress): Progress | 'held' {
    const { callId } = event.data;
    if (run.openCalls.get(callId)) {
      this.#heldProgress.delete(callId);
      return event;
    }
    this.#heldProgress.set(callId, { since: this.#heldProgress.get(callId)?.since ?? this.#clock, event });
    return 'held';
  }

  #show(run: RunState): DeltaEvent[] {
    this.#heldDrafts.delete(run);
    this.#shown.add(run);
    return textSoFar(run);
  }

  #forgetDraft(run: RunState): void {
    run.sample = undefined;
    this.#shown.delete(run);
    this.#heldDrafts.delete(run);
  }

  #stateOf(runId: string): RunState {
    let run = this.#runs.get(runId);
    if (!run) {
      const calls = { openCalls: new Map<string, boolean>(), endedCalls: new Set<string>() };
      run = { steps: 0, draft: null, voided: null, known: false, ended: false, ...calls };
      this.#runs.set(runId, run);
    }
    return run;
  }
}

function isDue({ known, steps, draft, openCalls }: RunState): boolean {
  return known && draft?.step === steps + 1 && openCalls.size === 0;
}

function textSoFar({ draft, sample }: RunState): DeltaEvent[] {
  if (!draft || !sample) return [];
  const { step, attempt } = draft;
  const deltas: DeltaEvent[] = [
    { ...sample, type: 'planner_thought', data: { step, attempt, offset: 0, text: draft.thoughts } },
    { ...sample, type: 'assistant_reply', data: { step, attempt, offset: 0, text: draft.text } },
  ];
  return deltas.filter(({ data }) => data.text !== '');
}
