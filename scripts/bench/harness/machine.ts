import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, totalmem, type } from 'node:os';
import { Connection } from '@temporalio/client';
import { Redis } from 'ioredis';
import { nodeFor } from './node.js';
import { queryPostgres, type Services } from './services.js';

const PEERS = [
  '@temporalio/ai-sdk',
  'ai',
  '@langchain/langgraph',
  '@langchain/langgraph-checkpoint-postgres',
  '@dbos-inc/dbos-sdk',
];

function versionIn(folder: string): string {
  return JSON.parse(readFileSync(new URL(`${folder}/package.json`, import.meta.url), 'utf8')).version;
}

/** The hardware and the versions, by heading. */
export async function describeMachine(services: Services): Promise<Record<string, string>> {
  const node = execFileSync(nodeFor({}), ['--version'], { encoding: 'utf8' }).trim();
  const sqliteNode = `; runtree on SQLite has ${process.version}, for which its SQLite binding was built`;
  const [postgres] = await queryPostgres(
    services,
    "select current_setting('server_version') as version, current_setting('fsync') as fsync",
  );
  const sdk = (home: string): string => versionIn(`${home}/node_modules/@temporalio/worker`);
  return {
    Hardware: `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${process.arch}`,
    'Load average before': (loadavg()[0] ?? 0).toFixed(2),
    Node: node === process.version ? node : node + sqliteNode,
    runtree: versionIn('../../..'),
    Temporal: `development server ${await temporalVersion(services)} with a database file`,
    "Temporal's SDK": `${sdk('../../..')}; \`@temporalio/ai-sdk\` has ${sdk('..')}, which it pins`,
    PostgreSQL: `${postgres?.version}, fsync ${postgres?.fsync}`,
    Redis: await redisVersion(services),
    Peers: PEERS.map((name) => `\`${name}\` ${versionIn(`../node_modules/${name}`)}`).join(', '),
  };
}

async function temporalVersion({ temporalAddress: address }: Services): Promise<string> {
  const connection = Connection.lazy({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  const { serverVersion } = await connection.workflowService.getSystemInfo({}).finally(() => connection.close());
  return serverVersion;
}

async function redisVersion({ redisUrl }: Services): Promise<string> {
  const redis = new Redis(redisUrl);
  const info = await redis.info('server').finally(() => redis.disconnect());
  const valkey = /valkey_version:(\S+)/.exec(info)?.[1];
  return valkey ? `Valkey ${valkey}` : `${/redis_version:(\S+)/.exec(info)?.[1]}`;
}
