import type { NamedServices } from '../project.js';

/** What `dev` asks of the process that has loaded the project, in this order. */
export interface AppSteps {
  /** Writes `gen/`, and loads the config. */
  load(): Promise<NamedServices>;
  /** Checks the handlers and starts the worker. */
  open(services: Record<string, string>): Promise<void>;
  /** Gives the URL. Without a port it takes the usual one, or any free one if that is in use. */
  listen(host: string, port: number | null, temporalUiUrl: string | null): Promise<string>;
  /** Frees the port. */
  release(): Promise<void>;
  /** Lets calls in flight finish. */
  close(): Promise<void>;
}

export interface AppRequest {
  step: keyof AppSteps;
  args: unknown[];
}

export type AppReply = { value?: unknown } | { error: string };
