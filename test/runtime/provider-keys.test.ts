import { randomBytes } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import { Redis } from 'ioredis';
import pg from 'pg';
import { pino } from 'pino';
import { agent } from 'runtree/dsl';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startRedis } from '../../runtime/services/index.js';
import { rotateMasterKey } from '../../runtime/tenants/rotate-master-key.js';
import { Vault } from '../../runtime/tenants/vault.js';
import { chat, startMockProvider } from '../../scripts/mock-provider.js';
import { openStore } from '../../store/store.js';
import { helpers, memoryEnv, openForTest, realEnv } from '../support/harness.js';
import { describeWith, tempDir } from '../support/services.js';

const newMaster = () => randomBytes(32).toString('base64');
// It looks like no provider's key, so only knowing it can keep it out.
const PLANTED = 'planted.9f8e7d6c5b4a';
const keyOf = ({ headers }) => headers.authorization.replace('Bearer ', '');

async function setUp(
  env,
  {
    answer = () => ({ events: [chat.text('Done'), chat.finish()] }),
    model = { apiKey: 'the-operators-key' },
    logger,
  } = {},
) {
  const provider = await startMockProvider(answer);
  onTestFinished(() => provider.close());
  const models = { default: { model: 'openai-chat:gpt-test', baseUrl: provider.url, backoff: 1, ...model } };
  const service = await openForTest(
    { design: [agent('a', { instructions: 'Serve.' })], models },
    env,
    logger && { logger },
  );
  const as = (tenant) => ({ ...service.as({ tenant }), ...helpers(service.as({ tenant })) });
  return { provider, service, acme: as('acme'), other: as('other') };
}

describe("a tenant's provider key", () => {
  it('is used for that tenant alone, until it is deleted, and cannot be read back', async () => {
    const { provider, acme, other } = await setUp({ ...memoryEnv(), RUNTREE_MASTER_KEY: newMaster() });
    const stored = await acme.providerKeys.set('openai', { apiKey: PLANTED });
    expect(await acme.providerKeys.list()).toEqual({
      providerKeys: [{ provider: 'openai', updatedAt: stored.updatedAt }],
    });
    await expect(other.providerKeys.delete('openai')).rejects.toMatchObject({ code: 'not_found' });
    await acme.run('a');
    await other.run('a');
    await acme.providerKeys.delete('openai');
    await acme.run('a');
    expect(provider.requests.map(keyOf)).toEqual([PLANTED, 'the-operators-key', 'the-operators-key']);
    await expect(acme.providerKeys.set('anthropic', { apiKey: PLANTED })).rejects.toThrow('Expected one of: openai');
  });

  it('is never sent to two endpoints', async () => {
    const at = (port) => ({ model: 'openai-chat:gpt-test', baseUrl: `http://127.0.0.1:${port}`, apiKey: 'ours' });
    const open = (second) =>
      openForTest(
        { design: [], models: { default: [at(1), second] } },
        { ...memoryEnv(), RUNTREE_MASTER_KEY: newMaster() },
      );
    await expect(open(at(2))).rejects.toThrow('keyName');
    const { providerKeys } = await open({ ...at(2), keyName: 'spare' });
    await expect(providerKeys.set('other', { apiKey: PLANTED })).rejects.toThrow('Expected one of: openai, spare');
  });

  it('can be required, and needs a master key', async () => {
    const { provider, acme } = await setUp(memoryEnv(), { model: { tenantKeys: 'required' } });
    expect((await acme.run('a')).error).toMatchObject({
      code: 'model_auth',
      message: expect.stringContaining('/v1/provider-keys/openai'),
    });
    expect(provider.requests).toEqual([]);
    await expect(acme.providerKeys.set('openai', { apiKey: PLANTED })).rejects.toThrow('RUNTREE_MASTER_KEY');
    await expect(setUp({ ...memoryEnv(), RUNTREE_MASTER_KEY: 'short' })).rejects.toThrow('32 bytes');
  });

  it("has a Retry-After of its own, which holds up no other tenant's calls", async () => {
    const answer = (request) =>
      keyOf(request) === PLANTED
        ? { status: 429, headers: { 'retry-after': '600' } }
        : { events: [chat.text('Done'), chat.finish()] };
    const { acme, other } = await setUp({ ...memoryEnv(), RUNTREE_MASTER_KEY: newMaster() }, { answer });
    await acme.providerKeys.set('openai', { apiKey: PLANTED });
    const { id } = await acme.runs.start({ agent: 'a', input: 'Go' });
    await expect.poll(async () => (await acme.log(id)).at(-1).type).toBe('attempt_failed');
    expect((await other.run('a')).output).toBe('Done');
  });

  it("survives a rotation of the master key, and never falls back to the operator's when it cannot be opened", async () => {
    const [before, after] = [newMaster(), newMaster()];
    const url = `file:${tempDir()}/runtree.db`;
    const open = (masters) => setUp({ ...memoryEnv(), RUNTREE_DATABASE_URL: url, RUNTREE_MASTER_KEY: masters });
    const first = await open(before);
    await first.acme.providerKeys.set('openai', { apiKey: PLANTED });
    await first.service.close();

    const { acme, provider } = await open(after);
    expect((await acme.run('a')).error).toMatchObject({
      code: 'model_auth',
      message: expect.stringContaining('RUNTREE_MASTER_KEY lacks'),
    });
    const store = await openStore({ url, root: '.' });
    onTestFinished(() => store.close());
    const both = new Vault(`${after}, ${before}`);
    expect([
      await store.query((sql) => rotateMasterKey(sql, both)),
      await store.query((sql) => rotateMasterKey(sql, both)),
    ]).toEqual([1, 0]);
    await acme.run('a');
    expect(provider.requests.map(keyOf)).toEqual([PLANTED]);
  });

  it("does not open as another tenant's", () => {
    const vault = new Vault(newMaster());
    const row = { tenant: 'acme', provider: 'openai', ...vault.seal({ tenant: 'acme', provider: 'openai' }, PLANTED) };
    expect(vault.open(row)).toBe(PLANTED);
    expect(() => vault.open({ ...row, tenant: 'other' })).toThrow('damaged');
  });
});

describeWith(['temporal', 'redis', 'postgres'], 'a provider key that the provider echoes', () => {
  it("is nowhere in the logs, the store, Redis or Temporal's history", async () => {
    // A Redis of its own: ioredis fails to start a monitor if another client's command arrives with the reply.
    const server = await startRedis();
    onTestFinished(() => server.stop());
    const env = { ...(await realEnv()), REDIS_URL: server.url, RUNTREE_MASTER_KEY: newMaster() };
    const seen = { logs: [], redis: [], store: [], temporal: [] };
    const redis = new Redis(env.REDIS_URL, { protocol: 2, lazyConnect: true });
    const monitor = await redis.monitor();
    monitor.on('monitor', (_time, args) => seen.redis.push(args.join(' ')));
    const database = new pg.Client(env.RUNTREE_DATABASE_URL);
    const connection = await Connection.connect({ address: env.TEMPORAL_ADDRESS });
    onTestFinished(() => Promise.all([monitor.disconnect(), redis.disconnect(), database.end(), connection.close()]));

    const answer = (request, index) => {
      const error = { message: `Trouble with ${keyOf(request)}, ECHOED` };
      return [
        { status: 500, body: { error } },
        { events: [chat.text('Half'), { error: { ...error, type: 'server_error' } }] },
        { status: 401, body: { error } },
      ][index];
    };
    const logger = pino({ level: 'debug' }, { write: (line) => seen.logs.push(line) });
    const { acme, provider } = await setUp(env, { answer, logger });
    await acme.providerKeys.set('openai', { apiKey: PLANTED });
    const run = await acme.run('a');
    expect([run.error.code, provider.requests.map(keyOf)]).toEqual(['model_auth', [PLANTED, PLANTED, PLANTED]]);

    await database.connect();
    for (const { tablename } of (await database.query("select tablename from pg_tables where schemaname = 'public'"))
      .rows) {
      seen.store.push(JSON.stringify((await database.query(`select * from ${pg.escapeIdentifier(tablename)}`)).rows));
    }
    const handle = new Client({ connection }).workflow.getHandle(run.id);
    await handle.result();
    const plain = (value) =>
      value instanceof Uint8Array
        ? Buffer.from(value).toString()
        : typeof value === 'object' && value
          ? Object.values(value).map(plain)
          : value;
    seen.temporal.push(JSON.stringify(plain(await handle.fetchHistory())));
    await expect.poll(() => seen.redis.join()).toContain('answered 401');

    expect([seen.store.join(), seen.redis.join(), seen.temporal.join()]).toEqual(
      ['ECHOED', 'ECHOED', run.id].map((text) => expect.stringContaining(text)),
    );
    for (const form of [PLANTED, Buffer.from(PLANTED).toString('base64').slice(0, 20)])
      expect(JSON.stringify(seen)).not.toContain(form);
  });
});
