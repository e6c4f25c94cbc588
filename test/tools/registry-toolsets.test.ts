import { expect, onTestFinished, test } from 'vitest';
import { registryToolset } from '../../dsl/index.js';
import { openParts } from '../../runtime/open-parts.js';
import { operationsFor } from '../../runtime/operations/index.js';
import { startWork } from '../../runtime/start-work.js';
import { storeUnavailable } from '../../store/database/database.js';
import { calls, helpers, memoryEnv } from '../support/harness.js';
import { listed, mcpPeer } from './mcp-peer.js';
import { leadWith, outcomes } from './support.js';

const published = (name, more = {}) => ({
  name,
  description: `Does ${name}`,
  args: { type: 'object' },
  returns: null,
  tags: [],
  approval: false,
  atMostOnce: false,
  timeout: null,
  ...more,
});

const answering = (structuredContent) => () => ({ content: [], structuredContent });

/** A worker whose registry lists these toolsets, each served by its `peers`. */
async function openWith(catalogue, toolset, replies, lookUp = () => {}) {
  const { model, config } = leadWith([toolset], replies);
  const closers = [];
  onTestFinished(async () => {
    for (const close of closers.reverse()) await close();
  });
  const onClose = (close) => closers.push(close);
  const parts = await openParts({ config, env: { ...memoryEnv(), RUNTREE_LOG_LEVEL: 'error' } }, onClose);
  const queries = [];
  const registry = {
    startUpkeep: () => ({ stop() {} }),
    async find(_tenant, query) {
      lookUp();
      queries.push(query);
      return catalogue.map(({ name, tools }) => ({ name, version: '1.0.0', tools }));
    },
    successors: async () => [],
    instances: async (_tenant, name) => {
      lookUp();
      const { peers } = catalogue.find((entry) => entry.name === name);
      return peers.map(({ url }) => ({ url, headers: { 'x-lease': name } }));
    },
  };
  await startWork({ ...parts, registry }, onClose);
  const api = operationsFor({ ...parts, tenant: 'default' });
  return { ...api, ...helpers(api), model, queries };
}

test('an outage of the store during a lookup costs no attempt, even of an atMostOnce tool', async () => {
  const peers = [await mcpPeer({ call: answering({ result: 'paid' }) })];
  let lookups = 0;
  const lookUp = () => {
    if (++lookups % 3 !== 0) throw storeUnavailable('it is restarting');
  };
  const catalogue = [{ name: 'bank', tools: [published('pay', { atMostOnce: true })], peers }];
  const service = await openWith(catalogue, registryToolset('bank'), [calls('bank_pay')], lookUp);
  const run = await service.run('lead');
  expect([outcomes(run), run.of('attempt_failed'), lookups]).toEqual([['paid'], [], 6]);
});

test('a call that loses its provider is retried on another, with the same key', async () => {
  let lost = false;
  const call = (_params, { drop }) => {
    if (!lost) drop();
    lost = true;
    return answering({ result: 21 })();
  };
  const peers = [await mcpPeer({ call }), await mcpPeer({ call })];
  const weather = registryToolset('weather', { version: '^1', retry: { backoff: 1 } });
  const service = await openWith([{ name: 'weather', tools: [published('now')], peers }], weather, [
    calls('weather_now'),
  ]);
  const run = await service.run('lead');

  expect([outcomes(run), service.queries]).toEqual([[21], [{ name: 'weather', version: '^1' }]]);
  const made = peers.map((peer) => peer.got('tools/call'));
  expect(made.map(({ length }) => length)).toEqual([1, 1]);
  expect(made.map(([{ params }]) => params._meta['runtree/attempt']).sort()).toEqual([1, 2]);
  for (const [{ params, headers }] of made) {
    expect(headers['x-lease']).toBe('weather');
    expect(params._meta).toMatchObject({
      'runtree/idempotencyKey': run.of('tool_end')[0].callId,
      'runtree/runId': run.id,
      'runtree/tenant': 'default',
    });
  }
});

test('a dead instance that is still listed costs no attempt, also for an atMostOnce tool', async () => {
  const peers = [await mcpPeer(), await mcpPeer({ call: answering({ result: 'paid' }) })];
  await peers[0].stop();
  const catalogue = [{ name: 'bank', tools: [published('pay', { atMostOnce: true })], peers }];
  const service = await openWith(catalogue, registryToolset('bank'), [calls(...Array(12).fill('bank_pay'))]);
  expect(outcomes(await service.run('lead'))).toEqual(Array(12).fill('paid'));
});

test('an atMostOnce call that reaches no instance is known not to have run', async () => {
  const peer = await mcpPeer();
  await peer.stop();
  const catalogue = [{ name: 'bank', tools: [published('pay', { atMostOnce: true })], peers: [peer] }];
  const service = await openWith(catalogue, registryToolset('bank'), [calls('bank_pay')]);
  expect(outcomes(await service.run('lead'))).toMatchObject([
    { code: 'tool_failed', message: expect.stringContaining('was not run') },
  ]);
});

test("the publisher's approval and atMostOnce cannot be loosened", async () => {
  const peer = await mcpPeer({ call: () => Promise.reject(new Error('Lost')) });
  const catalogue = [{ name: 'bank', tools: [published('pay', { approval: true, atMostOnce: true })], peers: [peer] }];
  const loose = registryToolset('bank', { approval: false, atMostOnce: false, retry: { attempts: 5 }, cache: '1h' });
  const service = await openWith(catalogue, loose, [calls('bank_pay')]);
  const { id } = await service.runs.start({ agent: 'lead', input: 'Go' });
  await service.awaits.answer((await service.openAwaits(id))[0].id, { approved: true });
  expect([outcomes(await service.finish(id))[0].code, peer.got('tools/call').length]).toEqual(['outcome_unknown', 1]);
});

test('a tag takes several toolsets, and an imported server is asked for its tools and told no more than the key', async () => {
  const [own, imported] = [
    await mcpPeer({ call: answering({ result: 1 }) }),
    await mcpPeer({ tools: [listed('find')] }),
  ];
  const tools = [published('get', { returns: { type: 'object' } }), published('wipe', { tags: ['risky'] })];
  const catalogue = [
    { name: 'crm', tools, peers: [own] },
    { name: 'docs', tools: null, peers: [imported] },
  ];
  const replies = [() => calls(...service.model.requests[0].tools)];
  const service = await openWith(catalogue, registryToolset('team', { tag: 'sales' }), replies);
  const run = await service.run('lead', 'Go', { policy: { denyTags: ['risky'] } });
  expect(run.of('tool_start').map(({ tool }) => tool)).toEqual(['team.crm.get', 'team.docs.find']);
  expect(outcomes(run)).toEqual([{ result: 1 }, 'did find']);
  expect(Object.keys(imported.got('tools/call')[0].params._meta)).toEqual(['runtree/idempotencyKey', 'progressToken']);
});

test('a toolset with no live provider is not offered, and one that appears is offered to the next run', async () => {
  const catalogue = [];
  const { run, model } = await openWith(catalogue, registryToolset('weather'), []);
  await run('lead');
  catalogue.push({ name: 'weather', tools: [published('now')], peers: [] });
  await run('lead');
  expect(model.requests.map(({ tools }) => tools)).toEqual([[], ['weather_now']]);
});

test('a required toolset that is not there fails the run', async () => {
  const { run } = await openWith([], registryToolset('weather', { required: true, retry: { backoff: 1 } }), []);
  expect((await run('lead')).error).toMatchObject({
    code: 'toolset_unavailable',
    message: expect.stringContaining('weather'),
  });
});
