import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { startRedis, startTemporal } from '../../runtime/services/index.js';
import { startPostgres } from '../../scripts/start-postgres.js';

export type ServiceName = 'temporal' | 'redis' | 'postgres';

declare module 'vitest' {
  interface ProvidedContext {
    services: Partial<Record<ServiceName, string>>;
    tempRoot: string;
  }
}

/** Starts one of each server for the whole run, unless RUNTREE_TEST_<NAME> gives its address. */
export default async function setup(project: TestProject) {
  // Temporal's official download needs the internet, so neither this nor a process that a test starts may reach it.
  if (process.env.RUNTREE_DOWNLOAD !== 'none') process.env.RUNTREE_DOWNLOAD = 'pip';

  const tempRoot = await realpath(await mkdtemp(join(tmpdir(), 'runtree-test-')));
  const started: { stop(): Promise<void> }[] = [];
  const missing: string[] = [];
  const services: Partial<Record<ServiceName, string>> = {};

  async function provide(name: ServiceName, start: () => Promise<{ stop(): Promise<void>; url: string }>) {
    const variable = `RUNTREE_TEST_${name.toUpperCase()}`;
    services[name] = process.env[variable] || undefined;
    if (services[name]) return;
    try {
      const service = await start();
      started.push(service);
      services[name] = service.url;
    } catch (error) {
      missing.push(`The tests have no ${name}. Set ${variable} to a running server, or mend this:\n${error}`);
    }
  }

  async function teardown() {
    await Promise.all(started.map((service) => service.stop()));
    await rm(tempRoot, { recursive: true, force: true, maxRetries: 3 });
  }

  await Promise.all([
    provide('temporal', () => startTemporal().then(({ address, stop }) => ({ url: address, stop }))),
    provide('redis', () => startRedis()),
    provide('postgres', () => startPostgres({ fsync: false })),
  ]);
  if (missing.length > 0 && process.env.CI === 'true') {
    await teardown();
    throw new Error(missing.join('\n\n'));
  }
  for (const message of missing) console.warn(message);
  project.provide('services', services);
  project.provide('tempRoot', tempRoot);
  return teardown;
}
