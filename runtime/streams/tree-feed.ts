import { setTimeout as sleep } from 'node:timers/promises';
import type { Bus, Subscription } from '../../bus/bus.js';
import type { DeltaEvent, LiveEvent, LoggedEvent, RunEvent } from '../../contracts/events.js';
import { isDelta } from '../../contracts/fold-drafts.js';
import { eventJson } from './event-json.js';
import { type PatientLog, treeErased } from './event-log.js';
import { InFlight } from './in-flight.js';
import { Inbox } from './inbox.js';

/** The store is polled quickly while it has events that the bus did not bring, and ever more slowly otherwise. */
const POLL_MS = { min: 200, max: 2_000 };
const MEND_PAUSE_MS = 250;
const HISTORY_PAGE = 50;
/** The events kept while the feed opens, or while missing text is fetched. More are lost, and mended as any loss is. */
const MAX_EARLY = 10_000;

/** Where a viewer joined: it reads the log up to `head`, then `drafts`, and the inbox goes on from there. */
export interface Attachment {
  head: number;
  drafts: DeltaEvent[];
  inbox: Inbox;
}

/** Merges the bus and the store into one ordered stream of a live tree, for all its viewers in this process. */
export class TreeFeed {
  /** Settles once viewers can attach. */
  readonly opened: Promise<void>;
  readonly #rootId: string;
  readonly #bus: Bus;
  readonly #log: PatientLog;
  readonly #subscription: Subscription;
  readonly #stop = new AbortController();
  readonly #inboxes = new Set<Inbox>();
  readonly #inFlight = new InFlight();
  /** The feed has seen the events after `floor`, up to `head`. */
  #floor = 0;
  #head = 0;
  #beforeOpen: RunEvent[] | undefined = [];
  #afterGap: LiveEvent[] = [];
  #mending = false;
  /** The store had events that the bus did not bring, and the bus has brought nothing since. */
  #busIsSilent = false;
  #syncWanted = false;
  #wake: (() => void) | undefined;

  constructor(rootId: string, bus: Bus, log: PatientLog, onFailure: (error: unknown) => void) {
    this.#rootId = rootId;
    this.#bus = bus;
    this.#log = log;
    this.#subscription = bus.subscribe(rootId, (events) => {
      this.#busIsSilent = false;
      for (const event of events) this.#receive(event);
    });
    // The log does not wait for the bus, which may be stalled.
    this.opened = this.#open();
    Promise.all([this.opened.then(() => this.#poll()), this.#joinBus()]).catch((error: unknown) => {
      if (!this.#stop.signal.aborted) onFailure(error);
    });
  }

  attach(): Attachment {
    const inbox = new Inbox();
    this.#inboxes.add(inbox);
    return { head: this.#head, drafts: this.#inFlight.snapshot(), inbox };
  }

  detach(inbox: Inbox): void {
    this.#inboxes.delete(inbox);
    inbox.close();
  }

  /** Reads the store now, or once more if that is under way. */
  sync(): void {
    this.#syncWanted = true;
    this.#wake?.();
  }

  close(): void {
    this.#stop.abort();
    this.#subscription.close();
    this.#wake?.();
  }

  async #open(): Promise<void> {
    this.#head = await this.#log.lastSeq(this.#rootId, this.#stop.signal);
    this.#floor = this.#head;
    await this.#recallPage();
    const early = this.#beforeOpen ?? [];
    this.#beforeOpen = undefined;
    for (const event of early) this.#receive(event);
  }

  async #joinBus(): Promise<void> {
    await Promise.all([this.#subscription.ready, this.opened]);
    this.sync();
    await this.#mend();
  }

  #receive(event: RunEvent): void {
    if (this.#beforeOpen) {
      if (this.#beforeOpen.length < MAX_EARLY) this.#beforeOpen.push(event);
    } else if (event.seq === undefined) {
      if (this.#offer(event) !== 'gap') return;
      if (this.#afterGap.length < MAX_EARLY) this.#afterGap.push(event);
      this.#mend().catch(() => {});
    } else if (event.seq > this.#head + 1) {
      // An event is committed before it is published, so the store has this one and those before it.
      this.sync();
    } else {
      this.#advance(event);
    }
  }

  #offer(event: LiveEvent): 'gap' | undefined {
    const wasHolding = this.#inFlight.isHolding;
    const outcome = this.#inFlight.add(event);
    if (typeof outcome !== 'string') this.#emit(outcome);
    if (!wasHolding && this.#inFlight.isHolding) this.sync();
    return outcome === 'gap' ? outcome : undefined;
  }

  #advance(event: LoggedEvent): void {
    if (event.seq <= this.#head) return;
    this.#head = event.seq;
    this.#emit(event);
    for (const released of this.#inFlight.advance(event)) this.#emit(released);
  }

  #emit(event: RunEvent): void {
    const bytes = isDelta(event) ? event.data.text.length + 250 : eventJson(event).length;
    for (const inbox of this.#inboxes) if (!inbox.put(event, bytes)) this.#inboxes.delete(inbox);
  }

  /** Fetches the deltas that were published before the feed listened, or that were lost on the way. */
  async #mend(): Promise<void> {
    if (this.#mending || this.#stop.signal.aborted) return;
    this.#mending = true;
    try {
      do {
        const published = await this.#bus.inFlight(this.#rootId);
        const gaps = [...published, ...this.#afterGap.splice(0)].filter((event) => this.#offer(event) === 'gap');
        // Where the bus has lost text for good, every further delta of that attempt would ask for it again.
        if (gaps.length > 0) await sleep(MEND_PAUSE_MS, undefined, { signal: this.#stop.signal });
      } while (this.#afterGap.length > 0);
    } finally {
      this.#mending = false;
    }
  }

  async #poll(): Promise<never> {
    for (let wait = POLL_MS.min; ; ) {
      if (!this.#syncWanted && !this.#inFlight.isHolding && !this.#stop.signal.aborted) await this.#rest(wait);
      this.#syncWanted = false;
      const wasBehind = await this.#catchUp();
      wait = wasBehind ? POLL_MS.min : Math.min(wait * 2, POLL_MS.max);
      this.#busIsSilent ||= wasBehind;
      // Lost text shows as a gap only when more follows, and the model may be pausing.
      if (this.#busIsSilent) this.#mend().catch(() => {});
    }
  }

  async #rest(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }

  /** Tells whether the store had more than the feed. */
  async #catchUp(): Promise<boolean> {
    const { signal } = this.#stop;
    const mark = this.#inFlight.mark();
    const before = this.#head;
    const last = await this.#log.lastSeq(this.#rootId, signal);
    if (last < before) throw treeErased(this.#rootId);
    const behind = last > this.#head;
    while (this.#head < last) {
      for (const event of await this.#log.read(this.#rootId, this.#head, signal)) this.#advance(event);
    }
    while (this.#floor > 0 && this.#inFlight.needsHistory) await this.#recallPage();
    for (const event of this.#inFlight.release(mark)) this.#emit(event);
    return behind;
  }

  /** Reads the log backwards, so that joining a long tree costs no more than joining a short one. */
  async #recallPage(): Promise<void> {
    const from = Math.max(0, this.#floor - HISTORY_PAGE);
    const events: LoggedEvent[] = [];
    for (let after = from; after < this.#floor; after = events.at(-1)?.seq ?? this.#floor) {
      events.push(...(await this.#log.read(this.#rootId, after, this.#stop.signal, this.#floor - after)));
    }
    for (const event of events.reverse()) this.#inFlight.recall(event);
    this.#floor = from;
  }
}
