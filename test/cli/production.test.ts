import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { createPostgresDatabase, describeWith, freePort, tempDir } from '../support/services.js';
import { checkout, fixtureProject, killLeftovers, runtree, runtreeJson, sharedServices, start } from './processes.js';

describeWith(['temporal', 'redis', 'postgres'], 'runtree serve, worker and keys', () => {
  afterEach(killLeftovers);

  it('serve a run to the holder of a key, and drain on SIGTERM', async () => {
    const env = { ...sharedServices(), RUNTREE_DATABASE_URL: await createPostgresDatabase() };
    const place = { cwd: fixtureProject(), env };
    const key = await runtree(place, 'keys', 'create', '--tenant', 'acme');
    expect(key).toEqual({ code: 0, stdout: expect.stringMatching(/^\S{20,}\n$/), stderr: '' });

    const serve = start(place, 'serve', '--port', '0');
    const worker = start(place, 'worker');
    const url = await serve.sees(/^listening on (\S+)\n/m);
    await worker.sees(/^worker ready$/m);

    const stranger = { cwd: tempDir(), env: { RUNTREE_URL: url } };
    const refused = await runtree(stranger, 'runs', 'list');
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('RUNTREE_API_KEY') });

    const client = { ...stranger, env: { ...stranger.env, RUNTREE_API_KEY: key.stdout.trim() } };
    const run = start(client, 'run', 'clerk', 'call desk_wait {"file":"go"}');
    await worker.sees(/The handler waits/);
    const drained = worker.stop();
    await start(place, 'worker').sees(/^worker ready$/m);
    writeFileSync(join(place.cwd, 'go'), '');

    expect((await drained).code).toBe(0);
    expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('Result: {"attempt":1}') });
    expect((await runtreeJson(client, 'usage', '--group-by', 'tenant')).usage).toMatchObject([{ tenant: 'acme' }]);
    expect((await serve.stop()).code).toBe(0);
  });

  it("tell with doctor which part is down, and serve a worker's metrics and health", async () => {
    const env = { ...sharedServices(), RUNTREE_DATABASE_URL: await createPostgresDatabase() };
    const place = { cwd: fixtureProject(), env };
    const doctor = async (override) => {
      const { code, stdout } = await runtree({ ...place, env: { ...env, ...override } }, 'doctor', '--json');
      expect(stdout).not.toContain('hunter2');
      return [code, ...JSON.parse(stdout).findings.map(({ part, state }) => `${part} ${state}`)].join(', ');
    };
    const nobody = `127.0.0.1:${await freePort()}`;
    const lost = {
      RUNTREE_DATABASE_URL: `postgres://me:hunter2@${nobody}/db`,
      REDIS_URL: `redis://:hunter2@${nobody}`,
    };
    expect(
      await Promise.all([doctor(lost), doctor({ TEMPORAL_ADDRESS: nobody, RUNTREE_URL: `http://${nobody}` })]),
    ).toEqual([
      '1, project ok, store down, temporal ok, workers down, redis down',
      '1, project ok, store ok, temporal down, redis ok, server down',
    ]);

    const url = await start(place, 'worker', '--port', '0').sees(/^listening on (\S+)\nworker ready/m);
    expect(await doctor({})).toBe('0, project ok, store ok, temporal ok, workers ok, redis ok');
    expect(await (await fetch(`${url}/metrics`)).text()).toContain('runtree_runs_ended_total');
    expect(await (await fetch(`${url}/readyz`)).json()).toEqual({
      status: 'ready',
      store: true,
      engine: true,
      redis: true,
    });
  });

  it("store a tenant's provider key from standard input, and rotate the master key", async () => {
    const [cwd, before, after] = [
      fixtureProject(),
      ...['a', 'b'].map((byte) => Buffer.alloc(32, byte).toString('base64')),
    ];
    const config = join(cwd, 'runtree.config.ts');
    symlinkSync(join(checkout, 'node_modules', '@ai-sdk'), join(cwd, 'node_modules', '@ai-sdk'));
    const model = "spare: { model: 'openai:gpt-5', baseUrl: 'http://127.0.0.1:1', tenantKeys: 'required' },";
    writeFileSync(config, readFileSync(config, 'utf8').replace('models: {', `$& ${model}`));
    const withMaster = (RUNTREE_MASTER_KEY) => ({ cwd, env: { RUNTREE_ENGINE: 'memory', RUNTREE_MASTER_KEY } });
    const set = start(withMaster(before), 'provider-keys', 'set', 'openai');
    set.child.stdin.end('a-provider-key\n');
    expect(await set.ended).toMatchObject({ code: 0 });
    expect(await runtree(withMaster(after), 'master-key', 'rotate')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('lacks'),
    });
    expect((await runtree(withMaster(`${after},${before}`), 'master-key', 'rotate')).stdout).toBe(
      'Provider keys sealed again: 1\n',
    );
  });

  it('refuse the memory engine, from the environment or the config', async () => {
    const cwd = fixtureProject();
    const refusal = { code: 1, stdout: '', stderr: expect.stringContaining('cannot use the memory engine') };
    expect(await runtree({ cwd, env: { RUNTREE_ENGINE: 'memory' } }, 'serve', '--port', '0')).toEqual(refusal);

    const config = join(cwd, 'runtree.config.ts');
    writeFileSync(config, readFileSync(config, 'utf8').replace('export default {', "$& engine: 'memory',"));
    expect(await runtree({ cwd }, 'worker')).toEqual(refusal);
  });
});
