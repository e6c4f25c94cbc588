import type { Api, Await } from '../../contracts/api.js';
import { isBlobRef } from '../../contracts/blobs.js';
import { type ErrorInfo, RuntreeError } from '../../contracts/errors.js';
import type { EventData, LoggedEvent, RunEvent } from '../../contracts/events.js';
import type { Json } from '../../contracts/json.js';

/** An open await, with its whole `args`. */
export type Ask = Pick<Await, 'id' | 'agent' | 'kind' | 'callId' | 'tool' | 'args' | 'expiresAt'>;

/** Where a response ends. None of the protocols keeps one open while a person thinks. */
export type Stop =
  | { type: 'waiting'; asks: Ask[] }
  | { type: 'completed'; output: Json }
  | { type: 'failed'; error: ErrorInfo }
  | { type: 'canceled' };

/** What all the protocols tell of a run. Values are whole, never blob references. */
export type Update =
  /** More of a step's text. With `done`, the step's text is committed. */
  | { type: 'text'; step: number; text: string; done: boolean }
  /** The step's text so far is void. */
  | { type: 'retract'; step: number }
  | ({ type: 'call' } & EventData<'tool_start'>)
  /** Also for descendants' calls, which a client knows of only if they were asks. */
  | ({ type: 'result' } & EventData<'tool_end'>)
  | ({ type: 'progress' } & EventData<'tool_progress'>)
  | Stop;

export async function whole({ blobs }: Api, field: Json): Promise<Json> {
  return isBlobRef(field) ? blobs.get(field.$blob) : field;
}

export async function* readLog({ runs }: Api, runId: string): AsyncGenerator<LoggedEvent, void> {
  for (let after = 0, more = true; more; ) {
    const page = await runs.events(runId, { after, limit: 1_000, profile: 'chat' });
    yield* page.events;
    ({ next: after, more } = page);
  }
}

const cutOff = (runId: string): RuntreeError =>
  new RuntreeError('unavailable', `The stream was closed, which does not stop run ${runId}. Connect again.`);

/**
 * A run from its start, or without `history` from now, up to its next stop, which is the last update. It throws
 * `unavailable` if the signal aborts first, so that no client takes a cut stream for a whole one.
 */
export async function* updatesOf(
  api: Api,
  runId: string,
  { history, signal }: { history: boolean; signal: AbortSignal },
): AsyncGenerator<Update, void> {
  const reader = new Reader(api, runId);
  let after = 0;
  // A wait that has been answered since is no stop, so look for one only at the end of the log.
  for await (const event of readLog(api, runId)) {
    if (signal.aborted) throw cutOff(runId);
    after = event.seq;
    reader.track(event);
    if (history) yield* reader.tell(event);
  }
  let stop = await reader.stop();
  if (stop) return yield stop;

  for await (const event of api.runs.follow(runId, { after, profile: 'chat', signal })) {
    reader.track(event);
    yield* reader.tell(event);
    stop = event.type === 'run_status' || event.type === 'run_end' ? await reader.stop() : undefined;
    if (stop) return yield stop;
  }
  throw cutOff(runId);
}

class Reader {
  readonly #api: Api;
  readonly #runId: string;
  readonly #asks = new Map<string, Ask>();
  #waiting = false;
  #end: EventData<'run_end'> | undefined;
  #draft: { step: number; attempt: number; text: string } | undefined;

  constructor(api: Api, runId: string) {
    this.#api = api;
    this.#runId = runId;
  }

  track({ type, data, runId, agent }: RunEvent): void {
    if (type === 'await_start') this.#asks.set(data.awaitId, { ...data, id: data.awaitId, agent });
    if (type === 'await_end') this.#asks.delete(data.awaitId);
    if (runId !== this.#runId) return;
    if (type === 'run_status') this.#waiting = data.status === 'waiting';
    if (type === 'run_end') this.#end = data;
  }

  async stop(): Promise<Stop | undefined> {
    if (this.#end) {
      const { status, output = null, error } = this.#end;
      if (status === 'completed') return { type: status, output: await whole(this.#api, output) };
      return status === 'failed' && error ? { type: status, error } : { type: 'canceled' };
    }
    // A run also waits for a paused child, and then there is nothing to ask.
    if (!this.#waiting || this.#asks.size === 0) return undefined;
    return { type: 'waiting', asks: await withWholeArgs(this.#api, [...this.#asks.values()]) };
  }

  async *tell({ type, data, runId }: RunEvent): AsyncGenerator<Update, void> {
    if (type === 'tool_end') {
      const { result = null, ui } = data;
      const values = { result: await whole(this.#api, result), ui: ui && (await whole(this.#api, ui)) };
      yield { type: 'result', ...data, ...values };
    }
    if (runId !== this.#runId) return;
    if (type === 'tool_start') yield { type: 'call', ...data, args: await whole(this.#api, data.args) };
    if (type === 'tool_progress') yield { type: 'progress', ...data };
    if (type === 'assistant_reply') yield* this.#extend(data);
    if (type === 'assistant_turn') yield* this.#commit(data.step, String(await whole(this.#api, data.text)));
    if (type === 'attempt_failed' && !data.callId && data.attempt === this.#draft?.attempt) yield* this.#retract();
    if (type === 'run_end') yield* this.#retract();
  }

  *#extend({ step, attempt, text }: EventData<'assistant_reply'>): Generator<Update> {
    if (this.#draft?.step !== step || this.#draft.attempt !== attempt) yield* this.#retract();
    this.#draft ??= { step, attempt, text: '' };
    this.#draft.text += text;
    yield { type: 'text', step, text, done: false };
  }

  /** Live text can lack its end, and a rejected answer is committed as empty. */
  *#commit(step: number, text: string): Generator<Update> {
    if (this.#draft?.step !== step || !text.startsWith(this.#draft.text)) yield* this.#retract();
    const rest = text.slice(this.#draft?.text.length);
    this.#draft = undefined;
    if (text) yield { type: 'text', step, text: rest, done: true };
  }

  *#retract(): Generator<Update> {
    if (this.#draft) yield { type: 'retract', step: this.#draft.step };
    this.#draft = undefined;
  }
}

export function withWholeArgs(api: Api, asks: Ask[]): Promise<Ask[]> {
  return Promise.all(asks.map(async (ask) => ({ ...ask, args: await whole(api, ask.args) })));
}
