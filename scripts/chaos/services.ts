import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Redis } from 'ioredis';
import { startRedis, startTemporal } from '../../runtime/services/index.js';
import { startPostgres } from '../start-postgres.js';

export type DatabaseKind = 'postgres' | 'sqlite';

/** Takes a service away, awaits `during`, and brings it back at the same address. */
type Outage = (during: () => Promise<void>) => Promise<void>;

export type Defer = (cleanUp: () => unknown) => void;

export interface Services {
  env: Record<string, string>;
  restartTemporal: Outage;
  wipeTemporal: Outage;
  restartDatabase: Outage;
  killRedis: Outage;
  stallRedis: Outage;
  flushRedis(): Promise<void>;
}

/** Temporal, Redis and a database of the fault run's own, whatever the environment names, and the ways to break them. */
export async function startServices(kind: DatabaseKind, defer: Defer): Promise<Services> {
  const dir = await mkdtemp(join(tmpdir(), 'runtree-chaos-'));
  defer(() => rm(dir, { recursive: true, force: true }));
  const dataDir = join(dir, 'temporal');
  let temporal = await startTemporal({ dataDir });
  defer(() => temporal.stop());
  let redis = await startRedis();
  defer(() => redis.stop());
  const database = kind === 'postgres' ? await startPostgres() : sqliteFile(join(dir, 'runtree.db'));
  defer(() => database.stop());

  const restartTemporal: Outage = async (during) => {
    await kill(temporal);
    await during();
    temporal = await startTemporal({ dataDir, port: portOf(temporal.address) });
  };
  return {
    env: { TEMPORAL_ADDRESS: temporal.address, REDIS_URL: redis.url, RUNTREE_DATABASE_URL: database.url },
    restartTemporal,
    wipeTemporal: (during) => restartTemporal(() => during().then(() => rm(dataDir, { recursive: true }))),
    restartDatabase: database.restart,
    killRedis: async (during) => {
      await kill(redis);
      await during();
      redis = await startRedis({ port: portOf(redis.url) });
    },
    stallRedis: async (during) => {
      process.kill(redis.pid, 'SIGSTOP');
      await during().finally(() => process.kill(redis.pid, 'SIGCONT'));
    },
    flushRedis: async () => {
      const client = new Redis(redis.url);
      await Promise.all([client.flushall(), client.script('FLUSH')]).finally(() => client.disconnect());
    },
  };
}

/** SQLite has no server to restart. Its outage is another process that holds the write lock. */
function sqliteFile(path: string): { url: string; restart: Outage; stop(): void } {
  return {
    url: `file:${path}`,
    restart: async (during) => {
      const file = new Sqlite(path, { timeout: 30_000 });
      try {
        file.exec('begin immediate');
        await during();
      } finally {
        file.close();
      }
    },
    stop: () => {},
  };
}

function kill(service: { pid: number; stop(): Promise<void> }): Promise<void> {
  process.kill(service.pid, 'SIGKILL');
  return service.stop();
}

function portOf(address: string): number {
  return Number(address.split(':').at(-1));
}
