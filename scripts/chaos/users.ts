import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from './api.js';
import type { Dice } from './dice.js';
import type { Probe, Subscriber, Visit, WireEvent, WireRun } from './evidence.js';
import { AGENTS } from './script.js';
import { type OpenSockets, subscribe } from './subscribe.js';

/** The load. Each user starts a tree, follows it twice over, answers its approvals and sends it a message. */
export class Users {
  readonly visits: Visit[] = [];
  readonly sockets: OpenSockets = new Map();
  /** When a subscriber last saw an event. */
  progressAt = Date.now();
  /** The store's latest crash, from its signal until it was down. A commit that it cuts short has an unknown outcome. */
  storeCrash = { from: Infinity, to: Infinity };
  readonly #tasks = new Set<Promise<unknown>>();
  #arrived = 0;
  #away: Promise<unknown> | undefined;

  constructor(
    private readonly api: Api,
    private readonly dice: Dice,
    private readonly signal: AbortSignal,
    private readonly onSurprise: (what: string) => void,
  ) {}

  get busy(): boolean {
    return this.#tasks.size > 0;
  }

  /** One more user, who repeats the start under its idempotency key until it is accepted. */
  arrive(): void {
    const { name, request } = this.#nextStart();
    const started = this.api.insist<WireRun>(this.signal, '/v1/runs', request, { 'idempotency-key': name });
    this.#track(started.then(({ id }) => this.#visit(name, id)));
  }

  /** A user who tries once. */
  async probe(): Promise<Probe> {
    const { name, request } = this.#nextStart();
    const sentAt = Date.now();
    const { status, body } = await this.api.send<WireRun>('/v1/runs', request);
    if (body && status === 201) this.#visit(name, body.id);
    return { status, runStatus: body?.status, ms: Date.now() - sentAt };
  }

  /** Nobody answers an approval until this work is over, so that runs outlast it. */
  async awayDuring(work: Promise<void>): Promise<void> {
    this.#away = work.catch(() => {});
    await work;
  }

  async left(): Promise<void> {
    await Promise.all(this.#tasks);
  }

  #nextStart(): { name: string; request: object } {
    const name = `tree${++this.#arrived}`;
    return { name, request: { agent: this.dice.pick(name, AGENTS), input: name } };
  }

  #visit(name: string, rootId: string): void {
    const { api, dice, sockets, signal } = this;
    const unseen = (): Subscriber => ({ connections: 0, events: [], folded: {} });
    const [steady, restless] = [unseen(), unseen()];
    const visit: Visit = { name, rootId, answers: [], messages: [], subscribers: [steady, restless] };
    this.visits.push(visit);

    const onEvent = ({ type, runId, seq, data: { awaitId } }: WireEvent): void => {
      this.progressAt = Date.now();
      if (type === 'await_start' && awaitId)
        this.#track(this.#answer(visit, awaitId, `${name} ${visit.answers.length}`));
      if (seq === dice.int(`message ${name}`, 1, 25)) this.#track(this.#send(visit, runId));
    };
    const patience = (connection: number): number => dice.int(`patience ${name} ${connection}`, 5, 40);
    this.#track(subscribe(api, { rootId, record: steady, patience: () => Infinity, onEvent }, sockets, signal));
    this.#track(subscribe(api, { rootId, record: restless, patience }, sockets, signal));
  }

  async #answer(visit: Visit, awaitId: string, label: string): Promise<void> {
    const approved = this.dice.int(`approve ${label}`, 1, 4) > 1;
    await sleep(this.dice.int(`ponder ${label}`, 0, 1_500));
    await this.#away;
    await this.api.insist(this.signal, `/v1/awaits/${awaitId}`, { approved });
    visit.answers.push({ awaitId, approved });
  }

  /** A message is not safe to repeat, so each try is a new one. */
  async #send(visit: Visit, runId: string): Promise<void> {
    for (;;) {
      const content = `message-${visit.name}_${visit.messages.length}`;
      const sentAt = Date.now();
      const { status } = await this.api.send(`/v1/runs/${runId}/messages`, { content });
      const cutShort = status === 503 && sentAt <= this.storeCrash.to && Date.now() >= this.storeCrash.from;
      const outcome = status === 200 ? 'accepted' : status === 0 || cutShort ? 'unknown' : 'refused';
      visit.messages.push({ runId, content, outcome });
      if (status !== 0 && status !== 503) return;
      await sleep(500, undefined, { signal: this.signal });
    }
  }

  #track(work: Promise<unknown>): void {
    const task = work
      .catch((error: unknown) => this.onSurprise(`A user gave up: ${error}`))
      .finally(() => this.#tasks.delete(task));
    this.#tasks.add(task);
  }
}
