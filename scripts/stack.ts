// Real servers of their own for a measuring script.
import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startRedis, startTemporal } from '../runtime/services/index.js';
import { startPostgres } from './start-postgres.js';

export type StackEnv = Record<'TEMPORAL_ADDRESS' | 'REDIS_URL' | 'RUNTREE_DATABASE_URL' | 'RUNTREE_TASK_QUEUE', string>;

/** Runs a measurement on Temporal with a database file, Redis and PostgreSQL, prints its figures, and exits 1 unless it passed. */
export async function measureOnStack(measure: (env: StackEnv) => Promise<{ passed: boolean }>): Promise<void> {
  const dataDir = await mkdtemp(join(tmpdir(), 'runtree-stack-'));
  const [temporal, redis, postgres] = await Promise.all([startTemporal({ dataDir }), startRedis(), startPostgres()]);
  try {
    const figures = await measure({
      TEMPORAL_ADDRESS: temporal.address,
      REDIS_URL: redis.url,
      RUNTREE_DATABASE_URL: postgres.url,
      RUNTREE_TASK_QUEUE: randomUUID(),
    });
    console.log(JSON.stringify(figures, null, 2));
    process.exitCode = figures.passed ? 0 : 1;
  } finally {
    await Promise.all([temporal.stop(), redis.stop(), postgres.stop()]);
    await rm(dataDir, { recursive: true, force: true });
  }
}
