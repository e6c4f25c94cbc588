// A server and a browser for the dashboard's scripts.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import type { Browser } from 'playwright-core';
import { type Client, createClient } from '../client/index.js';
import type { Config } from '../runtime/index.js';
import { openService } from '../runtime/open-service.js';
import { startServer } from '../server/index.js';
import { launchChromium } from './chromium.js';

export interface Stage {
  /** A server that needs no key. */
  url: string;
  /** A server of the same runs that needs one. */
  lockedUrl: string;
  client: Client;
  browser: Browser;
}

/** Serves a design on the memory engine and a SQLite file. The dashboard reads the store, whatever engine filled it. */
export async function onStage(config: Config, work: (stage: Stage) => Promise<void>): Promise<void> {
  const root = await mkdtemp(join(tmpdir(), 'runtree-dashboard-'));
  const env = { RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: `file:${join(root, 'runtree.db')}` };
  const service = await openService({ config, env, root, logger: pino({ level: 'error' }) });
  const open = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'dev' });
  const locked = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'keys' });
  let browser: Browser | undefined;
  try {
    browser = await launchChromium();
    await work({ url: open.url, lockedUrl: locked.url, client: createClient({ url: open.url }), browser });
  } finally {
    await browser?.close();
    await Promise.all([open.close(), locked.close()]);
    await service.close();
    await rm(root, { recursive: true, force: true });
  }
}
