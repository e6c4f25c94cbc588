import type { Api, StartOptions } from '../contracts/api.js';
import type { RunEvent } from '../contracts/events.js';
import type { Logger } from '../contracts/logger.js';
import type { Profile } from '../contracts/requests.js';
import type { Run } from '../contracts/run.js';
import type { Config, ServiceSettings } from './config.js';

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
}

/** runtree in your own process. Its operations act for the tenant `default`. */
export interface Runtime extends Api {
  /** The same operations for another tenant or actor. Other tenants' runs do not exist for it. */
  as(caller: Caller): Api;
  /** Drains the worker and disconnects. Runs that are not finished go on wherever a worker runs next. */
  close(): Promise<void>;
}

/** What the server needs beyond {@link Api}. */
export interface ServiceApi extends Api {
  /** `runs.start`, also telling whether a new run was made. */
  submit(request: unknown, options?: StartOptions): Promise<{ run: Run; created: boolean }>;
  /** A blob's JSON, unparsed. */
  blobBytes(id: string): Promise<Uint8Array>;
}

/** What the server and the CLI need beyond {@link Runtime}. It is not public. */
export interface Service extends Runtime {
  as(caller: Caller): ServiceApi;
  readonly logger: Logger;
  /** The caller that an API key stands for. */
  authenticate(token: string): Promise<Caller | undefined>;
  /** Whether each part answers now. Redis is left out, as runs go on without it. */
  health(): Promise<{ store: boolean; engine: boolean }>;
}
