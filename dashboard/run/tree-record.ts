import { applyEvent, type EventOf, foldEvents, type RunEvent } from 'runtree/client';
import { FlowNodes } from './flow-nodes.js';

export type Attempt = EventOf<'usage'>;
export type Note = EventOf<'compaction' | 'guard_decision'>;

export interface Wait {
  start: EventOf<'await_start'>;
  end?: EventOf<'await_end'>;
}

export interface Interval {
  from: number;
  /** Null while it lasts. */
  to: number | null;
}

/** The planner that a turn's `model` names, if it is no model. */
export const plannerOf = (model: string | undefined): string | undefined => /^planner:(.*)/.exec(model ?? '')?.[1];

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** The client's fold, with the history that a timeline needs and the fold leaves out. It changes in place. */
export class TreeRecord {
  readonly tree = foldEvents();
  /** Model attempts, by run. */
  readonly attempts = new Map<string, Attempt[]>();
  /** The turns of planners, which log no usage, by run. */
  readonly plans = new Map<string, (Interval & { step: number })[]>();
  readonly flows = new FlowNodes();
  /** By run, each with the turn that was under way. */
  readonly notes = new Map<string, { step: number; event: Note }[]>();
  /** By call. */
  readonly waits = new Map<string, Wait[]>();
  /** When each run last logged something, which is when its step in flight began. */
  readonly lastActive = new Map<string, string>();
  /** When the whole tree was waiting or paused. */
  readonly idle: Interval[] = [];

  add(event: RunEvent): void {
    const repeat = event.seq !== undefined && event.seq <= this.tree.seq;
    applyEvent(this.tree, event);
    if (repeat || event.seq === undefined) return;

    const { runId, at } = event;
    if (event.type === 'assistant_turn') this.#addTurn(event);
    if (event.type !== 'user_message') this.lastActive.set(runId, at);
    if (event.type === 'usage') append(this.attempts, runId, event);
    if (event.type === 'await_start') append(this.waits, event.data.callId, { start: event });
    if (event.type === 'await_end') {
      const wait = this.waits.get(event.data.callId)?.at(-1);
      if (wait) wait.end = event;
    }
    if (event.type === 'compaction') append(this.notes, runId, { step: event.data.step, event });
    if (event.type === 'guard_decision')
      append(this.notes, runId, { step: this.tree.runs.get(runId)?.steps ?? 0, event });
    if (runId === this.tree.root?.id) this.#trackIdle(at);
  }

  #addTurn(turn: EventOf<'assistant_turn'>): void {
    const { runId, at, data } = turn;
    this.flows.add(turn);
    if (!plannerOf(data.model)) return;
    const from = Date.parse(this.lastActive.get(runId) ?? at);
    append(this.plans, runId, { step: data.step, from, to: Date.parse(at) });
  }

  #trackIdle(at: string): void {
    const status = this.tree.root?.status;
    const idle = status === 'waiting' || status === 'paused';
    const last = this.idle.at(-1);
    if (last?.to !== null && idle) this.idle.push({ from: Date.parse(at), to: null });
    if (last?.to === null && !idle) last.to = Date.parse(at);
  }
}
