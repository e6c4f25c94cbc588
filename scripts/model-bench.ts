import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RuntimeOptions } from '../runtime/index.js';
import { startRedis, startTemporal } from '../runtime/services/index.js';

export interface Servers {
  temporal: string;
  redis: string;
  /** An empty folder for the store. */
  folder: string;
}

/** Settings for a deployment of its own on these servers. They can travel to another process as JSON. */
export function runtimeSettings({ temporal, redis, folder }: Servers): RuntimeOptions {
  return {
    root: fileURLToPath(new URL('..', import.meta.url)),
    env: {},
    databaseUrl: `file:${join(folder, 'runtree.db')}`,
    redisUrl: redis,
    temporal: { address: temporal, taskQueue: randomUUID() },
  };
}

/** Runs a measurement on servers of its own, prints its figures, and exits 1 unless it passed. */
export async function report(measure: (servers: Servers) => Promise<{ passed: boolean }>): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'runtree-models-'));
  const [temporal, redis] = await Promise.all([startTemporal(), startRedis()]);
  try {
    const figures = await measure({ temporal: temporal.address, redis: redis.url, folder });
    console.log(JSON.stringify(figures, null, 2));
    process.exitCode = figures.passed ? 0 : 1;
  } finally {
    await Promise.all([temporal.stop(), redis.stop()]);
    await rm(folder, { recursive: true, force: true });
  }
}

export function positiveArgument(index: number, name: string, fallback: number): number {
  const value = Number(process.argv[index + 2] ?? fallback);
  if (Number.isInteger(value) && value > 0) return value;
  console.error(`${name} must be a positive whole number, such as ${fallback}.`);
  return process.exit(2);
}
