import { afterEach, describe, expect, it, vi } from 'vitest';
import { createClient } from '../../client/index.js';
import { useStack } from '../server/stack.js';
import { describeWith } from '../support/services.js';
import { lookupOf, offer, ping } from './support.js';

const settings = { allowedHosts: ['127.0.0.1', '*.tools.test'] };
const configure = (config) => ({ ...config, registry: settings });
const object = (properties, required = []) => ({ type: 'object', properties, required });
const text = { type: 'string' };

afterEach(() => void vi.useRealTimers());

function suite(stack) {
  let tenants = 0;
  const fresh = async () => {
    const tenant = `tenant-${++tenants}`;
    const { registry } = await stack.clientOf(tenant);
    const lookup = await lookupOf(stack, settings);
    return { tenant, registry, lookup, find: (query) => lookup.find(tenant, query) };
  };

  it('offers the highest matching version that has an instance, to its own tenant', async () => {
    const { registry, find, lookup } = await fresh();
    for (const version of ['1.9.0', '1.10.0', '3.0.0-rc.1']) await registry.lease(offer('a', { version, tags: ['x'] }));
    const two = await registry.lease(offer('a', { version: '2.0.0' }));
    await registry.lease(offer('b', { tags: ['x', 'xy'] }));
    const versions = async (query) => (await find(query)).map(({ name, version }) => `${name}@${version}`);
    expect(await versions({ name: 'a' })).toEqual(['a@2.0.0']);
    expect(await versions({ name: 'a', version: '^1' })).toEqual(['a@1.10.0']);
    expect(await versions({ tag: 'x' })).toEqual(['a@1.10.0', 'b@1.0.0']);
    expect(await versions({ tag: 'y' })).toEqual([]);
    expect(await lookup.find('another', { name: 'a' })).toEqual([]);

    await registry.release(two.id);
    expect(await versions({ name: 'a' })).toEqual(['a@1.10.0']);
    expect(await registry.get('a')).toMatchObject({ version: '2.0.0', healthy: false, instances: [] });
  });

  it("expires a lease by the database's clock, whatever the server's says, and revives it at a renewal", async () => {
    const { registry } = await fresh();
    const before = Date.now();
    vi.useFakeTimers({ toFake: ['Date'], now: before + 86_400_000 });
    const lease = await registry.lease(offer('a', {}, { ttl: '1s' }));
    vi.useRealTimers();
    expect(Date.parse(lease.expiresAt)).toBeLessThan(Date.now() + 1_100);
    await expect.poll(async () => (await registry.get('a')).healthy).toBe(false);
    expect(Date.now() - before).toBeGreaterThanOrEqual(1_000);
    const renewed = await registry.renew(lease.id);
    expect(Date.parse(renewed.expiresAt) - Date.parse(lease.expiresAt)).toBeGreaterThanOrEqual(1_000);
  });

  it("gives a secret to workers alone, and a restarted instance's last", async () => {
    const { registry, lookup, tenant } = await fresh();
    const url = 'http://b.tools.test/mcp';
    await registry.lease(offer('a', {}, { url, secret: 'planted-before' }));
    const lease = await registry.lease(offer('a', {}, { url, secret: 'planted-after' }));
    await registry.lease(offer('a', {}, { url: 'http://a.tools.test/mcp' }));
    expect(await lookup.instances(tenant, 'a', '1.0.0')).toEqual([
      { url: 'http://a.tools.test/mcp', headers: {} },
      { url, headers: { authorization: 'Bearer planted-after' } },
    ]);
    expect(JSON.stringify([lease, await registry.list(), await registry.get('a'), stack.logs])).not.toContain(
      'planted',
    );
    const stricter = await lookupOf(stack, { allowedHosts: ['a.tools.test'] });
    expect(await stricter.instances(tenant, 'a', '1.0.0')).toHaveLength(1);
  });

  it('searches by words, tag and health, a page at a time, and keeps any text', async () => {
    const { registry } = await fresh();
    const description = 'ÜBER 100% \u0000 \ud800';
    await registry.lease(offer('a', { description, tags: ['Red'] }));
    await registry.lease(offer('b', { tools: [{ name: 'refund', description: 'Pays back' }] }));
    await registry.release((await registry.lease(offer('c', { tags: ['red'] }))).id);
    const names = async (query) => (await registry.list(query)).toolsets.map(({ name }) => name).join('');
    const queries = [{ q: 'über' }, { q: '%' }, { q: 'BACK refund' }, { q: 'back über' }, { q: '\u0000' }];
    expect(await Promise.all(queries.map(names))).toEqual(['a', 'a', 'b', '', 'abc']);
    const filters = [{ tag: 'red' }, { healthy: true }, { healthy: false }, { name: 'b' }];
    expect(await Promise.all(filters.map(names))).toEqual(['c', 'ab', 'c', 'b']);
    expect((await registry.get('a')).description).toBe(description);

    const { next } = await registry.list({ limit: 2 });
    expect(await registry.list({ limit: 2, cursor: next })).toMatchObject({ toolsets: [{ name: 'c' }], next: null });
    await expect(registry.list({ cursor: 'AAAA' })).rejects.toThrow('cursor');
    await expect(registry.get('\u0000')).rejects.toMatchObject({ code: 'not_found' });
  });

  it('offers during a rollout what every instance can serve, with the newest precautions', async () => {
    const { registry, find } = await fresh();
    const older = offer('a', {}, { url: 'http://old.tools.test/' });
    const old = await registry.lease(older);
    const tools = [
      { ...ping, approval: true },
      { ...ping, name: 'pong' },
    ];
    await registry.lease(offer('a', { tools }));
    const restarted = await registry.lease(older);
    expect(await find({ name: 'a' })).toMatchObject([{ tools: [{ name: 'ping', approval: true }] }]);

    for (const { id } of [old, restarted]) await registry.release(id);
    expect(await find({ name: 'a' })).toMatchObject([{ tools }]);
    await expect(registry.lease(older)).rejects.toThrow('a.pong: is a removed tool');
    await registry.remove('a', '1.0.0');
    expect(await registry.list()).toEqual({ toolsets: [], next: null });
    await registry.lease(older);
  });

  it('admits only one of two incompatible manifests that arrive at once', async () => {
    const { registry } = await fresh();
    const leases = ['x', 'y'].map((name) => registry.lease(offer('a', { tools: [{ ...ping, name }] })));
    expect((await Promise.allSettled(leases)).map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });
}

describeWith(['postgres'], 'the catalogue on PostgreSQL', () => suite(useStack({ postgres: true, configure })));

describe('the catalogue on SQLite', () => {
  const stack = useStack({ configure });
  suite(stack);
  const providerOf = async () => createClient({ url: stack.url, apiKey: await stack.keyOf('acme', ['provide']) });

  it('lets no other key renew or release a lease', async () => {
    const [own, other] = [await providerOf(), await providerOf()];
    const { id } = await own.registry.lease(offer('held'));
    for (const { registry } of [other, stack.client]) {
      await expect(registry.renew(id)).rejects.toMatchObject({ code: 'not_found' });
      await expect(registry.release(id)).rejects.toMatchObject({ code: 'not_found' });
    }
    await expect(own.registry.renew(id)).resolves.toMatchObject({ id });
  });

  let cases = 0;
  it.each([
    ['a required argument', {}, { args: object({ id: text }, ['id']) }, 'ping.args.id', 'is now required'],
    ['a lost field', { returns: object({ a: text }, ['a']) }, { returns: object({}) }, 'ping.returns.a', 'missing'],
    ['a result without its wrapper', {}, { returns: object({}) }, 'ping.returns', '{ result }'],
    ['no more approval', { approval: true }, {}, 'ping', 'no longer needs approval'],
  ])('refuses %s under the same version, and takes it under a new one', async (_, before, after, path, message) => {
    const { registry } = stack.client;
    const name = `changing-${++cases}`;
    await registry.lease(offer(name, { tools: [{ ...ping, ...before }] }));
    const published = await registry.get(name);
    const tools = [{ ...ping, ...after }];
    await expect(registry.lease(offer(name, { tools }))).rejects.toMatchObject({
      code: 'invalid_request',
      details: [{ path: `${name}.${path}`, message: expect.stringContaining(message) }],
    });
    expect(await registry.get(name)).toEqual(published);
    await registry.lease(offer(name, { tools, version: '2.0.0' }));
  });

  it.each([
    ['toolset.name', { name: 'a.b' }],
    ['toolset.version', { version: 'v1' }],
    ['toolset.tools', { tools: [] }],
    ['toolset.tools[1].name', { tools: [ping, ping] }],
    ['toolset.tools[0].args', { tools: [{ ...ping, args: text }] }],
    ['toolset.tools[0].args', { tools: [{ ...ping, args: object({ a: { type: 'text' } }) }] }],
    ['toolset.tools[0].returns', { tools: [{ ...ping, returns: { $ref: 'other.json' } }] }],
    ['toolset.tools[0].returns', { tools: [{ ...ping, returns: { type: 'string', pattern: '(' } }] }],
    ['toolset', { description: 'x'.repeat(2 ** 20) }],
    ['url', {}, { url: 'ftp://127.0.0.1/' }],
    ['url', {}, { url: 'http://user:word@127.0.0.1/' }],
    ['secret', {}, { secret: 'two\nlines of it' }],
    ['ttl', {}, { ttl: 15 }],
  ])('refuses a bad %s', async (path, toolset, more = {}) => {
    await expect(stack.client.registry.lease(offer('bad', toolset, more))).rejects.toMatchObject({
      details: [{ path }],
    });
  });

  it('takes a schema of draft 7', async () => {
    const args = { $schema: 'http://json-schema.org/draft-07/schema#', ...object({ pair: { items: [text, text] } }) };
    await stack.client.registry.lease(offer('draft7', { tools: [{ ...ping, args }] }));
    expect((await stack.client.registry.get('draft7')).tools).toMatchObject([{ args }]);
  });

  it.each(['http://tools.test/', 'http://nottools.test/', 'http://a.tools.test.other.test/'])(
    'refuses %s, which is not on the list of hosts',
    async (url) => {
      await expect(stack.client.registry.lease(offer('far', {}, { url }))).rejects.toThrow('registry.allowedHosts');
    },
  );
});
