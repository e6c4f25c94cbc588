import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { createPostgresDatabase, describeWith, tempDir } from '../support/services.js';
import { fixtureProject, killLeftovers, runtree, runtreeJson, sharedServices, start } from './processes.js';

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

  it('refuse the memory engine, from the environment or the config', async () => {
    const cwd = fixtureProject();
    const refusal = { code: 1, stdout: '', stderr: expect.stringContaining('cannot use the memory engine') };
    expect(await runtree({ cwd, env: { RUNTREE_ENGINE: 'memory' } }, 'serve', '--port', '0')).toEqual(refusal);

    const config = join(cwd, 'runtree.config.ts');
    writeFileSync(config, readFileSync(config, 'utf8').replace('export default {', "$& engine: 'memory',"));
    expect(await runtree({ cwd }, 'worker')).toEqual(refusal);
  });
});
