import { setTimeout as sleep } from 'node:timers/promises';
import { Http } from '../../client/http.js';
import { type ClientOptions, createClient } from '../../client/index.js';
import type { Api, ProviderKeyOperations } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import { isJsonObject } from '../../contracts/json.js';
import type { Catalog } from '../../runtime/mcp/catalog.js';
import { divertConsole, notify } from '../output/terminal.js';
import type { Project } from '../project.js';
import { isAlive, signIn } from './guests.js';
import { findLocalServer } from './local-server.js';

/** What a client command acts on. */
export interface Target {
  api: Api & { providerKeys: ProviderKeyOperations };
  /** What the project exposes over MCP. */
  mcpCatalog(): Promise<Catalog>;
  /** True where no process is executing the project's runs. */
  idle: boolean;
  /** Aborts if the process that serves `api` on this machine ends. */
  gone?: AbortSignal;
  close(): Promise<void>;
}

export interface TargetOptions {
  /**
   * Whether to execute runs, where no server is found. `if-alone` does unless Temporal is named, which is taken to
   * have workers of its own.
   */
  worker?: 'always' | 'if-alone';
  /** Ends any waiting for other commands. */
  signal?: AbortSignal;
}

const WAIT_FOR_FOLDER_MS = 60_000;
const QUIET_ATTEMPTS = 12;

/** Finds RUNTREE_URL, else the project's running server, else starts services until it is closed. */
export async function openTarget(options: TargetOptions): Promise<Target> {
  const { RUNTREE_URL: url, RUNTREE_API_KEY: apiKey } = process.env;
  if (url) return { ...overHttp({ url, apiKey: apiKey || undefined }), close: async () => {} };

  const root = process.cwd();
  const deadline = Date.now() + WAIT_FOR_FOLDER_MS;
  let project: Project | undefined;
  divertConsole();
  for (let attempt = 1; ; attempt++) {
    const joined = await joinLocalServer(root);
    if (joined) return joined;
    project ??= await (await import('../project.js')).loadProject(root);
    const { openOwnTarget } = await import('./own-target.js');
    try {
      return await openOwnTarget(project, options);
    } catch (error) {
      // Another command is starting or stopping the project's services.
      if (!isFolderInUse(error) || Date.now() > deadline || options.signal?.aborted) throw error;
      if (attempt === QUIET_ATTEMPTS) notify('Waiting for another runtree process, which is using .runtree/.');
      await sleep(250);
    }
  }
}

async function joinLocalServer(root: string): Promise<Target | undefined> {
  const server = await findLocalServer(root);
  if (!server) return undefined;
  const signOut = server.temporary ? signIn(root, server.pid) : undefined;
  // It may have looked for guests for the last time just before we signed in.
  if (signOut && (await findLocalServer(root))?.pid !== server.pid) return void signOut();
  const gone = new AbortController();
  const watch = setInterval(() => isAlive(server.pid) || gone.abort(), 500).unref();
  const close = async (): Promise<void> => {
    clearInterval(watch);
    signOut?.();
  };
  return { ...overHttp({ url: server.url }), gone: gone.signal, close };
}

function overHttp(options: ClientOptions): Omit<Target, 'close'> {
  return { api: createClient(options), mcpCatalog: () => new Http(options).json('GET', '/v1/mcp'), idle: false };
}

function isFolderInUse(error: unknown): boolean {
  return error instanceof RuntreeError && isJsonObject(error.details) && 'lockedFolder' in error.details;
}
