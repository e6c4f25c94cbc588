import type { DeltaEvent, RunEvent } from '../contracts/events.js';

/** Once a run holds this many bytes of deltas, later ones are still delivered, but not kept. */
export const IN_FLIGHT_MAX_BYTES = 4 * 1024 * 1024;

/** Deltas are forgotten after this long without a new one, as when their worker died and nothing followed. */
export const IN_FLIGHT_TTL_MS = 15 * 60_000;

/** What a batch does to one run's deltas in flight. */
export interface InFlightChange {
  /** Whether what was kept before the batch is dropped. */
  drop: boolean;
  /** The deltas to keep after that, as JSON lines. */
  append: string;
}

/** Events of one tree that travel together. Each is serialised once, on entry, so its publisher may reuse it. */
export class Batch {
  readonly changes = new Map<string, InFlightChange>();
  /** The length of its JSON. */
  size = 0;
  readonly #events: string[] = [];

  add(events: readonly RunEvent[]): this {
    for (const event of events) {
      const json = JSON.stringify(event);
      this.#events.push(json);
      this.size += json.length;
      if (endsStep(event)) {
        this.changes.set(event.runId, { drop: true, append: '' });
      } else if (event.type === 'assistant_reply' || event.type === 'planner_thought') {
        const change = this.changes.get(event.runId) ?? { drop: false, append: '' };
        change.append += `${json}\n`;
        this.changes.set(event.runId, change);
      }
    }
    return this;
  }

  /** The events as a JSON array. */
  get message(): string {
    return `[${this.#events.join(',')}]`;
  }
}

/** Reads back what {@link InFlightChange.append} added up to. */
export function parseDeltas(lines: string): DeltaEvent[] {
  return lines
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

function endsStep(event: RunEvent): boolean {
  if (event.type === 'attempt_failed') return event.data.callId === undefined;
  return event.type === 'assistant_turn' || event.type === 'run_end';
}
