import type { GuardFunction, RunContext, ToolContext } from '../contracts/context.js';
import type { Duration } from '../contracts/duration.js';
import type { Planner } from '../contracts/planner.js';
import type { Definition } from '../dsl/definitions.js';
import type { ModelsConfig } from '../models/model-config.js';
import type { HeadersFunction } from '../tools/source-port.js';
import type { McpConfig } from './mcp/config.js';
import type { MemoryConfig } from './memory/config.js';
import type { RegistryConfig } from './registry/config.js';
import type { LimitsConfig } from './tenants/limits.js';

/** Where the services are. The environment overrides these, and flags override the environment. */
export interface ServiceSettings {
  /** `postgres://…` or `file:…`; `RUNTREE_DATABASE_URL`. Default: a SQLite file under `.runtree/`. */
  databaseUrl?: string;
  /** `REDIS_URL`. Without one, live events stay within the process, and others catch up from the store. */
  redisUrl?: string;
  /** `RUNTREE_ENGINE`. The memory engine is not durable. Default `temporal`. */
  engine?: 'temporal' | 'memory';
  temporal?: {
    /** `TEMPORAL_ADDRESS`. Default `localhost:7233`. */
    address?: string;
    /** `TEMPORAL_NAMESPACE`. Default `default`. */
    namespace?: string;
    /** `TEMPORAL_API_KEY`. Turns TLS on. */
    apiKey?: string;
    /** `RUNTREE_TASK_QUEUE`. Default `runtree`. */
    taskQueue?: string;
  };
}

/** The part of a config that does not depend on the design. */
export interface BaseConfig extends ServiceSettings, Omit<ModelsConfig, 'models'> {
  /** Off unless set. */
  limits?: LimitsConfig;
  mcp?: McpConfig;
  /** By `mcpToolset`: headers for its server that depend on the run, such as a tenant's token. */
  mcpHeaders?: Record<string, HeadersFunction>;
  registry?: RegistryConfig;
  memory?: MemoryConfig;
  /** For how long a finished tree is kept. Default: for ever. */
  retention?: Duration;
  /** With `content`, spans hold prompts, replies, arguments and results. Default: they do not. */
  telemetry?: { content?: boolean };
  worker?: {
    /** Model and tool calls that one worker runs at once. Default 200. */
    concurrency?: number;
    /** How long a stopping worker lets calls in flight finish. Default 30 seconds. */
    drainTimeout?: Duration;
  };
}

/** What `runtree.config.ts` exports. `defineConfig` in `gen/` gives it the types of your design. */
export interface Config extends BaseConfig, ModelsConfig {
  /** Agents and toolsets; those that they use are included. Default: all that the files under `designs/` export. */
  design?: readonly Definition[];
  /** Handlers, by toolset and tool. */
  tools?: Record<string, Record<string, (args: never, context: ToolContext) => unknown>>;
  /** For tools with `approval: 'conditional'`, by toolset and tool: whether this call needs a person. */
  approvals?: Record<string, Record<string, (args: never, context: RunContext) => boolean | Promise<boolean>>>;
  /** For agents with `instructions: { computed: true }`, by agent. */
  instructions?: Record<string, (input: never, context: RunContext) => string | Promise<string>>;
  guards?: Record<string, GuardFunction>;
  planners?: Record<string, Planner>;
}
