import type { Api, FollowOptions, ProviderKeyOperations, StartOptions } from '../contracts/api.js';
import type { RunEvent } from '../contracts/events.js';
import type { Logger } from '../contracts/logger.js';
import type { Profile } from '../contracts/requests.js';
import type { Run } from '../contracts/run.js';
import type { ActiveRunCheck } from '../store/writes/start-run.js';
import type { Access } from './access/index.js';
import type { Config, ServiceSettings } from './config.js';
import type { Exposure } from './mcp/index.js';
import type { Shortcut } from './streams/index.js';

/** Gets the events that this process produces, best effort: a slow or failing sink never holds up a run. */
export interface Sink {
  /** Default `debug`. */
  profile?: Profile;
  send(event: RunEvent): void | Promise<void>;
}

/** Service settings given here override the environment and the config. */
export interface RuntimeOptions extends ServiceSettings {
  /** Default: the `runtree.config.ts` in `root`. */
  config?: Config;
  /** The project's folder. Default: the working directory. */
  root?: string;
  /** Whether this process also executes runs. Default true. */
  worker?: boolean;
  sinks?: Sink[];
  /** Default: warnings and errors as JSON on standard error; `RUNTREE_LOG_LEVEL` changes the level. */
  logger?: Logger;
  /** Default `process.env`. */
  env?: Record<string, string | undefined>;
}

/** On whose behalf operations are made. */
export interface Caller {
  tenant: string;
  /** Logged with answers. */
  actor?: string;
  /** A W3C `traceparent`. Runs started for this caller join that trace. */
  traceparent?: string;
}

type TenantApi = Api & { providerKeys: ProviderKeyOperations };

/** runtree in your own process. Its operations act for the tenant `default`. */
export interface Runtime extends TenantApi {
  /** The same operations for another tenant or actor. Other tenants' runs do not exist for it. */
  as(caller: Caller): TenantApi;
  /** Drains the worker and disconnects. Runs that are not finished go on wherever a worker runs next. */
  close(): Promise<void>;
}

/** What the server needs beyond {@link Api}. */
export interface ServiceApi extends TenantApi {
  /** `runs.start`, also telling whether a new run was made. */
  submit(
    request: unknown,
    options?: StartOptions,
    checkActive?: ActiveRunCheck,
  ): Promise<{ run: Run; created: boolean }>;
  /** `runs.follow`, with a cheaper way for live events. */
  follow(id: string, options: FollowOptions, shortcut?: Shortcut): AsyncIterable<RunEvent>;
  /** A blob's JSON, unparsed. */
  blobBytes(id: string): Promise<Uint8Array>;
}

/** What the server and the CLI need beyond {@link Runtime}. It is not public. */
export interface Service extends Runtime {
  as(caller: Caller): ServiceApi;
  readonly logger: Logger;
  readonly access: Access;
  readonly mcp: Exposure;
  /** Counts one request against the tenant's rate, and throws `rate_limited` if there is no room for it. */
  throttle(tenant: string): Promise<void>;
  /** Whether each part answers now. `redis` is null where there is none; runs go on without it. */
  health(): Promise<{ store: boolean; engine: boolean; redis: boolean | null }>;
  /** This process's metrics, in Prometheus's text format. */
  metrics(): Promise<{ contentType: string; text: string }>;
}
