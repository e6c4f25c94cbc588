import { randomBytes } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pino } from 'pino';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { type Client, createClient, type RunEvent, type StartRequest } from '../../client/index.js';
import type { Scope } from '../../contracts/scopes.js';
import type { LanguageModel } from '../../models/model-config.js';
import type { Config } from '../../runtime/config.js';
import { createKey } from '../../runtime/keys.js';
import { openService } from '../../runtime/open-service.js';
import type { Service } from '../../runtime/runtime.js';
import { type RunningServer, type ServerOptions, startServer } from '../../server/index.js';
import type { ScriptedReply } from '../../testing/scripted-model.js';
import { realEnv } from '../support/harness.js';
import { tempDir } from '../support/services.js';
import { collect, shop } from './shop.js';

interface StackOptions {
  /** Temporal, Redis and PostgreSQL, rather than the memory engine on a SQLite file. */
  real?: boolean;
  /** PostgreSQL under the memory engine. */
  postgres?: boolean;
  /** Changes the shop's config. */
  configure?: (config: Config) => Config;
  /** The model of the agent `wired`. */
  wireModel?: () => Promise<LanguageModel>;
}

/** Adds a model that takes tenants' own keys. No agent uses it, so it is never called. */
export const withKeyedModel = (config: Config): Config => ({
  ...config,
  models: { ...config.models, own: { model: 'openai:gpt-4o', tenantKeys: 'required' } },
});

/** One service with a server and a key, for all the tests of a suite. */
export function useStack({
  real = false,
  postgres = false,
  configure = (config) => config,
  wireModel,
}: StackOptions = {}) {
  const { play, model, configWith } = shop();
  const root = tempDir();
  const logs: string[] = [];
  const logger = pino({ level: 'warn' }, { write: (line) => logs.push(line) });
  const defaults = { host: '127.0.0.1', port: 0, auth: 'keys' } as const;
  let server: RunningServer;

  const stack = {
    ...({} as { env: Record<string, string | undefined>; service: Service; url: string; key: string; client: Client }),
    play,
    model,
    logs,
    logger,
    config: configWith(model),
    root,
    keyOf: (tenant: string, scopes?: Scope[]): Promise<string> =>
      createKey({ root, env: stack.env }, tenant, { scopes }),
    clientOf: async (tenant: string): Promise<Client> =>
      createClient({ url: stack.url, apiKey: await stack.keyOf(tenant) }),
    start: (replies: ScriptedReply[], more: Partial<StartRequest> = {}): ReturnType<Client['runs']['start']> =>
      stack.client.runs.start({ agent: 'clerk', input: play(...replies), ...more }),

    /** Another server, for the current test. */
    async serve(options: Partial<ServerOptions> = {}, service?: Service): Promise<RunningServer> {
      const another = await startServer(service ?? stack.service, { ...defaults, ...options });
      onTestFinished(another.close);
      return another;
    },

    watch(runId: string) {
      const controller = new AbortController();
      const stop = () => controller.abort();
      onTestFinished(stop);
      const events: RunEvent[] = [];
      return { events, stop, done: collect(stack.client.runs.follow(runId, { signal: controller.signal }), events) };
    },

    /** A request with the key. An empty header is left out, and a Buffer is sent as it is. */
    async request(method: string, path: string, body?: unknown, more: Record<string, string> = {}) {
      const all = { authorization: `Bearer ${stack.key}`, 'content-type': 'application/json', ...more };
      const headers = Object.entries(all).filter(([, value]) => value);
      const sent = Buffer.isBuffer(body) ? body : JSON.stringify(body);
      const response = await fetch(stack.url + path, { method, headers, body: sent });
      return {
        status: response.status,
        headers: response.headers,
        body: JSON.parse((await response.text()) || 'null'),
      };
    },
  };

  beforeAll(async () => {
    stack.env = real ? await realEnv() : { RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: `file:${root}/runtree.db` };
    // Provider packages are looked for in the project.
    symlinkSync(resolve('node_modules'), join(root, 'node_modules'), 'junction');
    if (postgres) stack.env.RUNTREE_DATABASE_URL = (await realEnv()).RUNTREE_DATABASE_URL;
    stack.env.RUNTREE_MASTER_KEY = randomBytes(32).toString('base64');
    if (wireModel) stack.config = configWith(await wireModel());
    stack.service = await openService({ config: configure(stack.config), env: stack.env, root, logger });
    server = await startServer(stack.service, defaults);
    stack.url = server.url;
    stack.key = await stack.keyOf('acme');
    stack.client = createClient({ url: stack.url, apiKey: stack.key });
  });
  afterAll(async () => {
    await server?.close();
    await stack.service?.close();
  });
  return stack;
}
