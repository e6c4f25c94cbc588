import { messageOf } from '../contracts/errors.js';
import type { Logger } from '../contracts/logger.js';
import { inspectDatabase } from '../store/database/inspect-database.js';
import type { Config } from './config.js';
import { deploy } from './deployment.js';
import { TemporalEngine } from './engines/temporal-engine.js';
import { loadConfig } from './load-config.js';
import { declaredAgents } from './mcp/expose.js';
import { type Env, resolveSettings, type Settings } from './settings.js';
import { Vault } from './tenants/vault.js';

export interface Finding {
  part: 'project' | 'store' | 'temporal' | 'workers' | 'redis' | 'server';
  /** `off` is a part that nothing names, which is no fault. */
  state: 'ok' | 'down' | 'off';
  detail: string;
}

const quiet: Logger = { debug() {}, info() {}, warn() {}, error() {}, child: () => quiet };

/** Only the host of a URL is shown, as the rest may hold a password. */
const placeOf = (url: string): string =>
  url.startsWith('file:') || !URL.canParse(url) ? url.replace(/\/\/.*@/s, '//') : new URL(url).host;

/** Runs one check. What it returns is the detail of a healthy part, and what it throws, that of one that is down. */
export function check(part: Finding['part'], look: () => Promise<string>): Promise<Finding> {
  return look().then(
    (detail) => ({ part, state: 'ok', detail }),
    (error: unknown) => ({ part, state: 'down', detail: messageOf(error) }),
  );
}

/** Checks the project and each service by itself, so that one fault hides no other. It starts nothing. */
export async function diagnose(root: string, env: Env): Promise<Finding[]> {
  const loading = loadConfig(root);
  const config: Partial<Config> = await loading.catch(() => ({}));
  const settings = resolveSettings({}, env, config, root);
  // First, as loading modules blocks the process, and would use up the time that the services have to answer.
  const project = await check('project', async () => {
    new Vault(env.RUNTREE_MASTER_KEY);
    const options = { root, env, logger: quiet, tenantKeys: async () => undefined };
    const { design, models } = await deploy(await loading, { ...settings, redisUrl: undefined }, options);
    await models.close();
    return `agents: ${declaredAgents(design).length}, tools: ${design.tools.size}, all with their handlers and models`;
  });
  const store = checkStore(settings, root);
  const named = Boolean(env.TEMPORAL_ADDRESS || config.temporal?.address);
  return (await Promise.all([project, store, checkTemporal(settings, named), checkRedis(settings)])).flat();
}

async function checkStore({ databaseUrl }: Settings, root: string): Promise<Finding> {
  const place = placeOf(databaseUrl);
  try {
    const found = await inspectDatabase(databaseUrl, root);
    if (!found)
      return { part: 'store', state: 'off', detail: `${place} does not exist yet. The first start creates it.` };
    const due = found.version < found.latest ? `, which the next start migrates to ${found.latest}` : '';
    return { part: 'store', state: 'ok', detail: `${place}, schema version ${found.version}${due}` };
  } catch (error) {
    return { part: 'store', state: 'down', detail: messageOf(error) };
  }
}

async function checkTemporal({ engine, temporal }: Settings, named: boolean): Promise<Finding[]> {
  if (engine === 'memory')
    return [{ part: 'temporal', state: 'off', detail: 'The memory engine is set, which is not durable.' }];
  if (!named)
    return [
      { part: 'temporal', state: 'off', detail: 'TEMPORAL_ADDRESS is not set. `dev` and `run` start their own.' },
    ];
  const client = new TemporalEngine(temporal, quiet);
  const reached = await check('temporal', async () => {
    if (await client.isUp()) return `${temporal.address}, namespace ${temporal.namespace}`;
    throw new Error(
      `No answer for the namespace ${temporal.namespace} at ${temporal.address}. Check the address, the namespace, the key and TLS.`,
    );
  });
  const workers = async (): Promise<string> => {
    const count = await client.countWorkers();
    if (count > 0) return `${count} seen lately on the task queue ${temporal.taskQueue}`;
    throw new Error(`None polls the task queue ${temporal.taskQueue}, so runs only queue. Start \`runtree worker\`.`);
  };
  const findings = reached.state === 'ok' ? [reached, await check('workers', workers)] : [reached];
  await client.close();
  return findings;
}

async function checkRedis({ redisUrl: url }: Settings): Promise<Finding> {
  if (url === undefined)
    return { part: 'redis', state: 'off', detail: 'REDIS_URL is not set. `dev` and `run` start their own.' };
  return check('redis', async () => {
    const bus = (await import('../bus/redis-bus.js')).createRedisBus({ url, logger: quiet });
    const up = await bus.isUp().finally(() => bus.close());
    if (up) return placeOf(url);
    throw new Error(`No answer from ${placeOf(url)}. Runs go on, without live text or shared rate limits.`);
  });
}
