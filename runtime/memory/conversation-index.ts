import { setImmediate as yieldTurn } from 'node:timers/promises';
import { head } from '../../contracts/text.js';
import type { Design } from '../../dsl/design.js';
import type { Sql } from '../../store/database/tables.js';
import {
  indexedThrough,
  indexTree,
  type PastMessage,
  readSpokenEvents,
  unindexedRoots,
} from '../../store/memory/messages.js';
import type { RunRecord } from '../../store/records.js';
import { type MemoryParts, userOf } from './parts.js';
import { saidIn } from './said-in.js';
import { splitText } from './split-text.js';

const BATCH = 200;
/** Ends commit out of order, and workers' clocks differ, so each round looks back this far. */
const LOOK_BACK_MS = 5 * 60_000;
const PIECE_LENGTH = 1_200;
const MAX_MESSAGE_LENGTH = 200_000;

/** Indexes a tenant's finished runs when a search asks for them, so that runs themselves do nothing for it. */
export class ConversationIndex {
  /** By tenant: the latest round, and whether it has begun. */
  readonly #rounds = new Map<string, { done: Promise<void>; begun: boolean }>();

  constructor(
    private readonly parts: MemoryParts,
    private readonly design: Design,
  ) {}

  /** Settles once all runs that had ended by now are indexed. A round that has begun may miss some, so one follows it. */
  catchUp(tenant: string): Promise<void> {
    const latest = this.#rounds.get(tenant);
    if (latest && !latest.begun) return latest.done;
    const begin = async (): Promise<void> => {
      round.begun = true;
      try {
        await this.#index(tenant);
      } finally {
        if (this.#rounds.get(tenant) === round) this.#rounds.delete(tenant);
      }
    };
    const round = { begun: false, done: (latest?.done ?? Promise.resolve()).then(begin, begin) };
    this.#rounds.set(tenant, round);
    return round.done;
  }

  async #index(tenant: string): Promise<void> {
    const { store } = this.parts;
    const through = await store.query((sql) => indexedThrough(sql, tenant));
    let from = through ? new Date(Date.parse(through) - LOOK_BACK_MS).toISOString() : '';
    for (;;) {
      const roots = await store.query((sql) => unindexedRoots(sql, tenant, from, BATCH));
      for (const root of roots) {
        await indexTree(store, root, userOf(this.parts, root.spec.labels), (sql) => this.#read(sql, root));
        from = root.endedAt ?? from;
        await yieldTurn();
      }
      if (roots.length < BATCH) return;
    }
  }

  async #read(sql: Sql, root: RunRecord): Promise<PastMessage[]> {
    const { id: runId, sessionId, agent } = root;
    // A tool called over MCP is a run too, but no conversation. This search's own results would come back in it.
    if (this.design.tools.has(agent)) return [];
    const messages: PastMessage[] = [];
    for (const event of await readSpokenEvents(sql, root)) {
      const role = event.type === 'run_end' ? 'assistant' : 'user';
      for (const text of splitText(head(await saidIn(sql, event), MAX_MESSAGE_LENGTH), PIECE_LENGTH))
        messages.push({ runId, sessionId, agent, role, at: event.at, text });
    }
    return messages;
  }
}
