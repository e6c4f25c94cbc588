import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, it, onTestFinished } from 'vitest';
import { DEFAULT_PORT } from '../../cli/options.js';
import { createClient } from '../../client/index.js';
import { describeWith, freePort } from '../support/services.js';
import {
  descendantsOf,
  fixtureProject,
  killLeftovers,
  runtree,
  sharedServices,
  start,
  startDev,
  survivorsOf,
} from './processes.js';

const PAY = 'call desk_pay {"amount":5}';

async function occupy(port: number) {
  const server = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  // If something else has the port, it is just as busy.
  await once(server, 'listening').catch(() => {});
}

describeWith(['temporal', 'redis'], 'runtree dev', () => {
  afterEach(killLeftovers);

  it('regenerates and reloads on the same port, and outlives a broken edit', async () => {
    const cwd = fixtureProject();
    const dev = await startDev({ cwd, env: sharedServices() }, '--port', '0');
    const api = createClient({ url: dev.url });
    const greet = async () =>
      (await api.runs.result((await api.runs.start({ agent: 'clerk', input: 'you' })).id)).output;
    const config = readFileSync(join(cwd, 'runtree.config.ts'), 'utf8');
    const waiting = await api.runs.start({ agent: 'clerk', input: PAY });
    const follower = start({ cwd }, 'runs', 'watch', waiting.id);
    const awaitId = await follower.sees(/runs answer (\S+)/);

    writeFileSync(join(cwd, 'runtree.config.ts'), `${config} }`);
    await dev.sees(/runtree\.config\.ts[\s\S]*Not reloaded/);
    expect(await greet()).toBe('Hello, you');

    writeFileSync(join(cwd, 'runtree.config.ts'), config.replace("'Hello'", "'Welcome'"));
    mkdirSync(join(cwd, 'designs', 'more'));
    const design = "import { agent } from 'runtree/dsl'; export const poet = agent('poet', { instructions: 'Rhyme' });";
    writeFileSync(join(cwd, 'designs', 'more', 'poet.ts'), design);
    await dev.sees(/Reloaded/);
    expect((await api.agents.list()).agents.map(({ name }) => name)).toContain('poet');
    expect(readFileSync(join(cwd, 'gen', 'design.json'), 'utf8')).toContain('poet');
    await expect.poll(greet).toBe('Welcome, you');

    await api.awaits.answer(awaitId, { approved: true });
    expect(await follower.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('{"paid":5}') });
  });

  it('keeps a waiting run across a restart, and leaves no process however it is stopped', async () => {
    const place = { cwd: fixtureProject() };
    const first = await startDev(place, '--port', '0');
    const api = createClient({ url: first.url });
    const { id } = await api.runs.start({ agent: 'clerk', input: PAY });
    await expect.poll(async () => (await api.runs.get(id)).status).toBe('waiting');
    expect(await runtree(place, 'dev')).toMatchObject({ code: 1, stderr: expect.stringContaining(first.url) });

    const firstFamily = descendantsOf(first.child.pid);
    // Temporal, Redis and the project's own.
    expect(firstFamily.length).toBeGreaterThanOrEqual(3);
    expect((await first.stop('SIGINT')).code).toBe(0);
    expect(survivorsOf(firstFamily)).toEqual([]);

    const second = await startDev(place, '--port', '0');
    expect((await runtree(place, 'runs', 'watch', id, '--yes')).stdout).toContain('Result: {"paid":5}');
    const secondFamily = descendantsOf(second.child.pid);
    await second.stop('SIGKILL');
    await expect.poll(() => survivorsOf(secondFamily)).toEqual([]);
  });

  it('takes another port if the default is busy, and fails if the one asked for is', async () => {
    const place = { cwd: fixtureProject(), env: { RUNTREE_ENGINE: 'memory' } };
    const port = await freePort();
    await Promise.all([occupy(DEFAULT_PORT), occupy(port)]);
    const refused = await runtree(place, 'dev', '--port', String(port));
    expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(`Port ${port} .*is in use`) });

    const dev = await startDev(place);
    expect((await fetch(`${dev.url}/healthz`)).status).toBe(200);
    expect(await dev.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining(`${DEFAULT_PORT} is in use`) });
  });
});
