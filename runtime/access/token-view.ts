import type { Await } from '../../contracts/api.js';
import { isBlobRef } from '../../contracts/blobs.js';
import type { EventData, EventType, RunEvent } from '../../contracts/events.js';
import { applyProfile } from '../../contracts/profiles.js';
import type { Run, RunTree } from '../../contracts/run.js';
import type { TokenLimits } from '../../contracts/tokens.js';

type Fields = Partial<EventData<'run_start'> & EventData<'run_end'> & EventData<'await_start'>>;

/**
 * What a token is shown. Runs and awaits go through the profile as the events that they were made from, so the rules
 * are in one place.
 */
export class TokenView {
  readonly #limits: TokenLimits;

  constructor(limits: TokenLimits) {
    this.#limits = limits;
  }

  /** A descendant stays one, also when it is asked for by its own id. */
  event<Event extends RunEvent>(event: Event): Event | undefined {
    return applyProfile(event, this.#limits.profile, this.#limits.runId ?? event.rootId) as Event | undefined;
  }

  events<Event extends RunEvent>(events: Event[]): Event[] {
    return events.flatMap((event) => this.event(event) ?? []);
  }

  /** Only a whole field can be a reference: what looks like one inside a field was written by a user or a model. */
  showsBlob(event: RunEvent, id: string): boolean {
    return Object.values(this.event(event)?.data ?? {}).some((field) => isBlobRef(field) && field.$blob === id);
  }

  run(run: Run): Run {
    if (this.#limits.profile === 'debug') return run;
    const { id: runId, rootId, output, error, usage, treeUsage } = run;
    const start = this.#data('run_start', { runId, rootId }, { input: run.input });
    const end = this.#data('run_end', { runId, rootId }, { output, error: error ?? undefined, usage, treeUsage });
    return { ...run, labels: {}, input: start?.input ?? null, output: end?.output ?? null, error: end?.error ?? null };
  }

  tree({ children, ...run }: RunTree): RunTree {
    return { ...this.run(run), children: children.map((child) => this.tree(child)) };
  }

  await(open: Await): Await {
    return { ...open, args: this.#data('await_start', open, { args: open.args })?.args ?? null };
  }

  /** The profile reads no more of an event than is given here. */
  #data(type: EventType, { runId, rootId }: { runId: string; rootId: string }, data: Fields): Fields | undefined {
    return this.event({ type, runId, rootId, data } as RunEvent)?.data as Fields | undefined;
  }
}
