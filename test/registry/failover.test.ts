import { afterEach, expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../client/index.js';
import { agent, registryToolset } from '../../dsl/index.js';
import { createKey } from '../../runtime/keys.js';
import { startServer } from '../../server/index.js';
import { scriptedModel } from '../../testing/index.js';
import { checkout, killLeftovers, startProcess } from '../cli/processes.js';
import { calls, helpers, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';

const config = {
  design: [agent('clerk', { instructions: 'Count.', uses: [registryToolset('stock')] })],
  models: {
    default: scriptedModel(({ turn, input }) =>
      turn === 1 ? calls(['stock_count', { hold: input === 'hold' }]) : 'Counted',
    ),
  },
};

afterEach(killLeftovers);

describeWith(['temporal', 'redis', 'postgres'], 'two servers and two provider processes', () => {
  it('lose no run to a killed provider, notice when none is left, and use the next that starts', async () => {
    const env = await realEnv();
    const keyOf = (scopes) => createKey({ root: checkout, env }, 'acme', { scopes });
    const [apiKey, providerKey] = [await keyOf(), await keyOf(['provide'])];
    const serve = async () => {
      const server = await startServer(await openForTest(config, env), { host: '127.0.0.1', port: 0, auth: 'keys' });
      onTestFinished(server.close);
      return { url: server.url, ...createClient({ url: server.url, apiKey }) };
    };
    const startProvider = async (name, { url }, ...ttl) => {
      const place = { cwd: checkout, env: { RUNTREE_URL: url, RUNTREE_API_KEY: providerKey } };
      const started = startProcess(place, process.execPath, ['test/registry/provider-process.mjs', name, ...ttl]);
      await started.sees(/^ready$/m);
      return { ...started, name };
    };
    const servers = await Promise.all([serve(), serve()]);
    // A lease is renewed after a third of its time. The rest must outlast a pause of a busy machine.
    const providers = await Promise.all(servers.map((server, at) => startProvider(`p${at}`, server, '5s')));
    const entries = () => Promise.all(servers.map(({ registry }) => registry.get('stock')));
    await expect.poll(async () => (await entries()).map(({ instances }) => instances.length)).toEqual([2, 2]);

    const run = await servers[0].runs.start({ agent: 'clerk', input: 'hold' });
    const isBusy = ({ output }) => output.stdout.includes('entered');
    await expect.poll(() => providers.some(isBusy)).toBe(true);
    const [victim, survivor] = isBusy(providers[0]) ? providers : providers.toReversed();
    const key = await victim.sees(/^entered (\S+)$/m);
    await victim.stop('SIGKILL');
    const ended = await helpers(servers[1]).finish(run.id);
    expect(ended.status).toBe('completed');
    expect(ended.of('tool_end')).toMatchObject([{ result: { by: survivor.name, key, tenant: 'acme' } }]);

    await survivor.stop('SIGKILL');
    await expect.poll(entries).toMatchObject([{ healthy: false }, { healthy: false }]);

    const late = await startProvider('late', servers[1]);
    expect((await helpers(servers[0]).run('clerk')).of('tool_end')).toMatchObject([{ result: { by: 'late' } }]);
    // This one has the default lease: were it killed now, it would be offered until then.
    const { instances } = await servers[0].registry.get('stock');
    expect(Date.parse(instances[0].expiresAt) - Date.now()).toBeLessThan(30_000);

    expect((await late.stop()).code).toBe(0);
    expect(await entries()).toMatchObject([{ healthy: false }, { healthy: false }]);
  });
});
