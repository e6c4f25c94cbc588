import type { Bus } from '../bus/bus.js';
import type { GuardFunction, RunContext, ToolContext } from '../contracts/context.js';
import type { ErrorInfo } from '../contracts/errors.js';
import type { LiveEvent } from '../contracts/events.js';
import type { Logger } from '../contracts/logger.js';
import type { Planner } from '../contracts/planner.js';
import type { Design } from '../dsl/design.js';
import type { Models } from '../models/model-port.js';
import type { Store } from '../store/store.js';
import type { ToolSources } from '../tools/source-port.js';
import type { Recaller } from './recall.js';
import type { TranscriptCache } from './transcript/transcript-cache.js';

/** The user's functions, checked against the design. Tools' are by dotted id. */
export interface Functions {
  handlers: ReadonlyMap<string, (args: unknown, context: ToolContext) => unknown>;
  approvals: ReadonlyMap<string, (args: unknown, context: RunContext) => unknown>;
  instructions: ReadonlyMap<string, (input: unknown, context: RunContext) => unknown>;
  guards: ReadonlyMap<string, GuardFunction>;
  planners: ReadonlyMap<string, Planner>;
}

/** What this process has been deployed with. */
export interface Deployment {
  design: Design;
  functions: Functions;
  models: Models;
}

export interface StepServices extends Deployment {
  store: Store;
  bus: Bus;
  logger: Logger;
  transcripts: TranscriptCache;
  recall: Recaller;
  sources: ToolSources;
  /** Whether spans hold prompts, arguments and results. */
  traceContent: boolean;
  /** An error once the tenant may spend no more. */
  tenantBudgetSpent(tenant: string): Promise<ErrorInfo | undefined>;
  timeTool(tool: string, durationMs: number): void;
  publishLive(event: LiveEvent): void;
}
