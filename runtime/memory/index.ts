import type { Recaller } from '../../activities/recall.js';
import type { ToolContext } from '../../contracts/context.js';
import type { Logger } from '../../contracts/logger.js';
import type { MemoryOperations } from '../../contracts/memory.js';
import type { Design, ToolSpec } from '../../dsl/design.js';
import type { Store } from '../../store/store.js';
import type { Config } from '../config.js';
import type { Env } from '../settings.js';

export interface Memory {
  /** Serves a tool whose origin is `memory`, as a handler would. */
  call(tool: ToolSpec, args: unknown, context: ToolContext): Promise<unknown>;
  recall: Recaller;
  operations(caller: { tenant: string; actor?: string }): MemoryOperations;
}

export async function openMemory(_parts: {
  config: Config;
  design: Design;
  store: Store;
  logger: Logger;
  root: string;
  env: Env;
}): Promise<Memory> {
  return { call: async () => null, recall: async () => [], operations: () => ({}) };
}
