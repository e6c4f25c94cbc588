import type { Recaller } from '../../activities/recall.js';
import type { ToolContext } from '../../contracts/context.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import type { MemoryOperations } from '../../contracts/memory.js';
import type { Design, ToolSpec } from '../../dsl/design.js';
import type { Store } from '../../store/store.js';
import type { Config } from '../config.js';
import type { Env } from '../settings.js';
import { ConversationIndex } from './conversation-index.js';
import { Embedder } from './embedder.js';
import { memoryOperations } from './operations.js';
import type { MemoryParts } from './parts.js';
import { latestMessage, recallFor } from './recall.js';
import { callConversations, callKnowledge, callNotes } from './tools.js';

const MAX_REMEMBERED_WARNINGS = 1_000;

export interface Memory {
  /** Serves a tool whose origin is `memory`, as a handler would. */
  call(tool: ToolSpec, args: unknown, context: ToolContext): Promise<unknown>;
  recall: Recaller;
  operations(caller: { tenant: string }): MemoryOperations;
}

/** Starts nothing, and reads nothing until it is used. */
export async function openMemory(given: {
  config: Pick<Config, 'memory'>;
  design: Design;
  store: Store;
  logger: Logger;
  env: Env;
}): Promise<Memory> {
  const { store, logger } = given;
  const { embedding, userLabel = 'user' } = given.config.memory ?? {};
  const embedder = embedding && new Embedder(embedding, given.env);
  const parts: MemoryParts = { store, logger, embedder, userLabel, warnOnce: warningOnce(logger) };
  const index = new ConversationIndex(parts, given.design);

  return {
    call: async ({ id, origin }, args, context) => {
      if (origin?.kind !== 'memory') throw new RuntreeError('internal', `${id} is not a tool of memory.`);
      if (origin.serves === 'knowledge') return callKnowledge(parts, origin, args, context);
      if (origin.serves === 'notes') return callNotes(parts, origin, args, context);
      return callConversations(parts, index, origin, args, context);
    },
    recall: ({ run, context, patiently }, recall, window) =>
      patiently(async () =>
        recallFor(parts, context, recall, await store.query((sql) => latestMessage(sql, run, window))),
      ).catch((error: unknown) => {
        // The model step sees the abort too, and records it.
        if (context.signal.aborted) return [];
        throw error;
      }),
    operations: ({ tenant }) => memoryOperations(parts, tenant),
  };
}

function warningOnce(logger: Logger): MemoryParts['warnOnce'] {
  const warned = new Set<string>();
  return (fields, message) => {
    const key = JSON.stringify([fields, message]);
    if (warned.has(key)) return;
    if (warned.size >= MAX_REMEMBERED_WARNINGS) warned.clear();
    warned.add(key);
    logger.warn(fields, message);
  };
}
