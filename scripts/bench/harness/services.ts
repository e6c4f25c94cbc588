import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { startRedis, startTemporal } from '../../../runtime/services/index.js';
import { startPostgres } from '../../start-postgres.js';

export interface Services {
  scratch: string;
  temporalAddress: string;
  redisUrl: string;
  postgresUrl: string;
}

/** Temporal with a database file, Redis, and PostgreSQL with fsync, for as long as `use` takes. */
export async function withServices<T>(use: (services: Services) => Promise<T>): Promise<T> {
  const scratch = await mkdtemp(join(tmpdir(), 'runtree-bench-'));
  const starting = [startTemporal({ dataDir: scratch }), startRedis(), startPostgres({ fsync: true })] as const;
  try {
    const [temporal, redis, postgres] = await Promise.all(starting);
    return await use({ scratch, temporalAddress: temporal.address, redisUrl: redis.url, postgresUrl: postgres.url });
  } finally {
    await Promise.allSettled(starting.map(async (service) => (await service).stop()));
    await rm(scratch, { recursive: true, force: true });
  }
}

export async function queryPostgres({ postgresUrl }: Services, sql: string): Promise<Record<string, string>[]> {
  const client = new pg.Client(postgresUrl);
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}
