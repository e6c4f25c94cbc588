import { z } from 'zod';
import type { Logger } from '../contracts/logger.js';
import type { Counters, Tally } from './counters.js';
import { connectRedis } from './redis-connection.js';

const KEEP_MS = 86_400_000;
const PATIENCE_MS = 500;
const MAX_CONFLICTS = 50;

/** Swaps the value if it is the expected one, and gives what was there. The arithmetic stays in TypeScript. */
const SWAP = `
local found = redis.call('GET', KEYS[1]) or '{}'
if found == ARGV[1] and found ~= ARGV[2] then redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
return found`;

const tallySchema = z.record(z.string(), z.number());

/** Changes the tally, and gives the function that hands over its result once the change has held. */
type Change = (tally: Tally, now: number) => () => void;

interface Slot {
  /** The value last seen, as JSON. While it is current, an update takes one round trip. */
  known: string;
  waiting: Change[];
  draining?: Promise<void>;
}

/** Counters in Redis. A process sends all its waiting changes to a key as one swap, so it never contends with itself. */
export function redisCounters(url: string, namespace: string, logger: Logger): Counters {
  const { redis, attempted, close } = connectRedis(url, logger);
  const slots = new Map<string, Slot>();
  let overdue = 0;

  /** Gives undefined if Redis is away. After one slow answer, nobody waits until that command has settled. */
  function swap(key: string, expected: string, next: string): Promise<string | undefined> | undefined {
    if (overdue > 0) return undefined;
    return new Promise((resolve) => {
      const answer = attempted
        .then(() => redis.eval(SWAP, 1, `${namespace}:counters:${key}`, expected, next, KEEP_MS))
        .then(String, () => undefined);
      const timer = setTimeout(() => {
        overdue++;
        void answer.then(() => overdue--);
        // If our own event loop was blocked, the answer is in the socket, and is read before this runs.
        setImmediate(resolve, undefined);
      }, PATIENCE_MS);
      void answer.then(resolve).then(() => clearTimeout(timer));
    });
  }

  async function drain(key: string, slot: Slot): Promise<void> {
    let conflicts = 0;
    while (slot.waiting.length > 0) {
      const tally = parseTally(slot.known);
      const results = slot.waiting.map((change) => change(tally, Date.now()));
      const next = JSON.stringify(tally);
      const found = await swap(key, slot.known, next);
      if (found !== undefined && found !== slot.known && ++conflicts <= MAX_CONFLICTS) {
        slot.known = found;
        continue;
      }
      conflicts = 0;
      slot.known = next;
      slot.waiting.splice(0, results.length);
      for (const deliver of results) deliver();
    }
    slot.draining = undefined;
  }

  return {
    update(key, initial, change) {
      const slot = slots.get(key) ?? { known: '{}', waiting: [] };
      slots.set(key, slot);
      return new Promise((resolve) => {
        slot.waiting.push((stored, now) => {
          const tally = { ...initial, ...stored };
          const result = change(tally, now);
          Object.assign(stored, tally);
          return () => resolve(result);
        });
        slot.draining ??= drain(key, slot);
      });
    },
    async close() {
      await Promise.all([...slots.values()].map((slot) => slot.draining));
      close();
    },
  };
}

function parseTally(text: string): Tally {
  try {
    return tallySchema.parse(JSON.parse(text));
  } catch {
    return {};
  }
}
