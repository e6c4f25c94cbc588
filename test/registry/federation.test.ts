import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { agent } from '../../dsl/index.js';
import { scriptedModel } from '../../testing/index.js';
import { useStack } from '../server/stack.js';
import { gate, openForTest } from '../support/harness.js';
import { createPostgresDatabase, describeWith, tempDir } from '../support/services.js';
import { lookupOf, offer } from './support.js';

const base = { design: [agent('a', { instructions: 'Serve.' })], models: { default: scriptedModel([]) } };
const sqlite = () => ({ RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: `file:${tempDir()}/runtree.db` });
const open = (imports, env = sqlite()) => openForTest({ ...base, registry: { imports } }, env);
const namesIn = async ({ registry }, query) => (await registry.list(query)).toolsets.map(({ name }) => name);

const remote = (url = 'http://127.0.0.1:1/mcp', type = 'streamable-http') => ({ remotes: [{ type, url }] });
const server = (name, more = {}, status = 'active') => ({
  server: { name, description: `About ${name}`, version: '1.0.0', ...remote(), ...more },
  _meta: { 'io.modelcontextprotocol.registry/official': { status } },
});

/** A catalogue of the MCP registry API. `intercept` may answer in its place. */
async function mcpCatalogue(servers, pageSize = 2) {
  const catalogue = { servers, url: '', starts: 0, intercept: (_response, _from) => false };
  const http = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, catalogue.url);
    if (pathname !== '/v0.1/servers') return response.writeHead(404).end();
    const from = Number(searchParams.get('cursor')?.replace('at/&', '') ?? 0);
    if (from === 0) catalogue.starts++;
    if (await catalogue.intercept(response, from)) return;
    const to = from + pageSize;
    const metadata = { nextCursor: to < catalogue.servers.length ? `at/&${to}` : '' };
    response.end(JSON.stringify({ servers: catalogue.servers.slice(from, to), metadata }));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void http.close().closeAllConnections());
  catalogue.url = `http://127.0.0.1:${http.address().port}`;
  return catalogue;
}

it('imports every page of an MCP catalogue, and offers only its remotes over streamable HTTP', async () => {
  const { url } = await mcpCatalogue([
    server('com.acme/weather'),
    server('com.acme/weather', { version: 'nightly' }),
    server('com.acme/package', { remotes: null, packages: [{ registryType: 'npm', identifier: '@acme/server' }] }),
    server('com.acme/sse', remote(undefined, 'sse')),
    server('com.acme/template', remote('http://127.0.0.1:1/{tenant}')),
    server('com.acme/gone', {}, 'deleted'),
    server('com.acme/weather-beta'),
    server('com.acme/a.b'),
    server('com.acme/a-b'),
    server('org.other/weather'),
    { server: 'broken' },
  ]);
  const headers = { 'com.acme/weather': { 'x-key': 'planted' } };
  const imports = { mcp: { type: 'mcp', url, include: ['com.acme*'], exclude: ['*-beta'], tags: ['public'], headers } };
  const service = await open(imports);
  await expect
    .poll(() => namesIn(service))
    .toEqual(['package', 'sse', 'template', 'weather', 'weather'].map((name) => `com-acme_${name}`));
  expect(await service.registry.get('com-acme_package')).toMatchObject({
    healthy: false,
    packages: ['npm:@acme/server'],
    importedFrom: { source: 'mcp', name: 'com.acme/package' },
  });
  await expect.poll(() => service.logs).toMatchObject([{ unreadable: 1, unnamed: ['com.acme/a.b', 'com.acme/a-b'] }]);
  expect(JSON.stringify(await service.registry.list())).not.toContain('planted');

  const lookup = await lookupOf(service, { imports });
  const name = 'com-acme_weather';
  expect(await lookup.find('default', { tag: 'public' })).toEqual([{ name, version: '1.0.0', tools: null }]);
  expect(await lookup.instances('default', name, 'nightly')).toMatchObject([{ headers: { 'x-key': 'planted' } }]);
  for (const changed of [{}, { imports, allowedHosts: [] }, { imports: { mcp: { ...imports.mcp, exclude: ['*'] } } }])
    expect(await (await lookupOf(service, changed)).find('default', { name })).toEqual([]);
});

it.each([
  ['fails on a later page', (response, from) => from > 0 && response.writeHead(503).end(), 'answered 503'],
  ['gives a web page', (response) => response.end('<html>'), 'did not answer as a catalogue'],
  ['redirects', (response) => response.writeHead(302, { location: '/elsewhere' }).end(), 'answered 302'],
  ['pages for ever', (response) => response.end('{"servers":[],"metadata":{"nextCursor":"0"}}'), 'do not end'],
])('keeps its copy, also over a restart, while a catalogue %s', async (_, intercept, complaint) => {
  const catalogue = await mcpCatalogue(['a', 'b', 'c'].map((name) => server(name)));
  const imports = { mcp: { type: 'mcp', url: catalogue.url, interval: 30 } };
  const first = await open(imports);
  await expect.poll(() => namesIn(first)).toEqual(['a', 'b', 'c']);
  await first.close();

  catalogue.intercept = intercept;
  catalogue.servers = ['b', 'c', 'd'].map((name) => server(name));
  const second = await open(imports, first.env);
  await expect.poll(() => second.logs[0]?.err.message).toContain(complaint);
  expect(await namesIn(second, { healthy: true })).toEqual(['a', 'b', 'c']);
  catalogue.intercept = () => false;
  await expect.poll(() => namesIn(second)).toEqual(['b', 'c', 'd']);
});

it('leaves a name that is published here alone, in every version', async () => {
  const catalogue = await mcpCatalogue([server('orders', { version: '9.0.0' })]);
  const service = await open({ mcp: { type: 'mcp', url: catalogue.url, interval: 30 } });
  await expect.poll(() => namesIn(service)).toEqual(['orders']);
  await service.registry.lease(offer('orders'));
  catalogue.servers.push(server('orders'), server('later'));
  await expect.poll(() => namesIn(service)).toEqual(['later', 'orders']);
  expect(await service.registry.get('orders')).toMatchObject({ version: '1.0.0', importedFrom: null });
});

describeWith(['postgres'], 'workers that share a database', () => {
  it('sync once between them, and again at once for a changed config', async () => {
    const catalogue = await mcpCatalogue(
      Array.from({ length: 600 }, (_, index) => server(`s${1000 + index}`)),
      100,
    );
    const held = gate();
    catalogue.intercept = () => held.pass();
    const env = { RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: await createPostgresDatabase() };
    const mcp = { type: 'mcp', url: catalogue.url };
    const workers = await Promise.all([open({ mcp }, env), open({ mcp }, env), open({ mcp }, env)]);
    await held.reached;
    held.open();
    await expect.poll(() => namesIn(workers[0], { q: 's1599' })).toEqual(['s1599']);
    expect(await (await lookupOf({ env }, { imports: { mcp } })).find('default', {})).toHaveLength(600);
    await Promise.all(workers.map((worker) => worker.close()));
    expect(catalogue.starts).toBe(1);

    const changed = await open({ mcp: { ...mcp, tags: ['new'] } }, env);
    await expect.poll(() => namesIn(changed, { tag: 'new', limit: 1 })).toEqual(['s1000']);
  });
});

const upstream = useStack();

it('imports from another runtree, which can import back without a loop', async () => {
  const lease = await upstream.client.registry.lease(offer('orders', {}, { secret: 'planted-secret' }));
  const apiKey = await upstream.keyOf('acme', ['read']);
  const here = await open({ hq: { type: 'runtree', url: upstream.url, apiKey, interval: 30 } });
  await here.registry.lease(offer('stock'));
  const { url } = await upstream.serve({ auth: 'dev' }, here);
  const back = { branch: { type: 'runtree', url, tenant: 'acme', interval: 30 } };
  const there = (await open(back, upstream.env)).as({ tenant: 'acme' });
  for (const side of [here, there])
    await expect.poll(() => namesIn(side, { healthy: true })).toEqual(['orders', 'stock']);
  expect((await here.registry.get('orders')).tools).toEqual((await there.registry.get('orders')).tools);

  const third = await open({ branch: { type: 'runtree', url } });
  await expect.poll(() => namesIn(third)).toEqual(['stock']);

  await upstream.client.registry.release(lease.id);
  await expect.poll(() => namesIn(here, { healthy: false })).toEqual(['orders']);
  await upstream.client.registry.remove('orders', '1.0.0');
  for (const side of [here, there]) await expect.poll(() => namesIn(side)).toEqual(['stock']);
});
