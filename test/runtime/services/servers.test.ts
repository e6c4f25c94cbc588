import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Client, Connection } from '@temporalio/client';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startOnPort } from '../../../runtime/services/free-port.js';
import { startGuarded } from '../../../runtime/services/guarded-process.js';
import { provideServices, startRedis, startTemporal } from '../../../runtime/services/index.js';
import { describeWith, tempDir } from '../../support/services.js';
import { bareMachine, isAlive } from './processes.js';

const { TEMPORAL_ADDRESS, REDIS_URL, RUNTREE_ENGINE, ...env } = process.env;

async function owned<T extends { stop(): Promise<void> }>(starting: Promise<T>) {
  const service = await starting;
  onTestFinished(() => service.stop());
  return service;
}

async function workflows(address: string) {
  const connection = await Connection.connect({ address });
  onTestFinished(() => connection.close());
  return new Client({ connection }).workflow;
}

async function ping(url: string) {
  const redis = new Redis(url);
  return redis.ping().finally(() => redis.disconnect());
}

const portOf = (address: string) => Number(address.split(':').at(-1));

describeWith(['temporal', 'redis'], 'local servers', () => {
  it('answer as soon as they are provided, and are gone once stopped', async () => {
    const services = await owned(provideServices({ dataDir: tempDir(), env }));
    expect(services.env).toEqual({ TEMPORAL_ADDRESS: services.temporal.address, REDIS_URL: services.redis.url });
    expect(await ping(services.redis.url)).toBe('PONG');
    expect((await (await workflows(services.temporal.address)).count()).count).toBe(0);
    expect(await (await fetch(services.temporal.uiUrl)).text()).toMatch(/<html/i);

    const pids = [services.temporal.pid, services.redis.pid];
    expect(pids.map(isAlive)).toEqual([true, true]);
    await services.stop();
    expect(pids.map(isAlive)).toEqual([false, false]);
  });

  it("stay up through Ctrl-C, die with a killed owner, and leave Temporal's data for the next", async () => {
    const dataDir = tempDir();
    const args = ['--import', 'jiti/register', 'test/runtime/services/owner.ts', dataDir];
    const owner = spawn(process.execPath, args, { env, detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(() => void owner.kill('SIGKILL'));
    const lines = createInterface(owner.stdout);
    const provided = JSON.parse((await once(lines, 'line'))[0]);

    // A terminal signals the whole foreground group.
    process.kill(-owner.pid, 'SIGINT');
    expect(await once(lines, 'line')).toEqual(['draining']);
    await expect(provideServices({ dataDir, env })).rejects.toThrow(`${dataDir} is in use`);
    const client = await workflows(provided.env.TEMPORAL_ADDRESS);
    await client.start('any', { workflowId: 'kept', taskQueue: 'nobody' });
    expect(await ping(provided.env.REDIS_URL)).toBe('PONG');

    process.kill(-owner.pid, 'SIGKILL');
    await expect.poll(() => provided.pids.map(isAlive)).toEqual([false, false]);

    const next = await owned(startTemporal({ dataDir }));
    const { status } = await (await workflows(next.address)).getHandle('kept').describe();
    expect(status.name).toBe('RUNNING');
  });

  it('say so when the port that was asked for is taken, even by their own kind', async () => {
    const dataDir = tempDir();
    const [temporal, redis] = await Promise.all([owned(startTemporal()), owned(startRedis())]);
    await expect(startRedis({ port: portOf(redis.url) })).rejects.toThrow(/Redis cannot listen on port \d+/);
    const port = portOf(temporal.address);
    // Twice, as a failed start must free the folder.
    await expect(startTemporal({ dataDir, port })).rejects.toThrow(`Temporal cannot listen on port ${port}`);
    await expect(startTemporal({ dataDir, port })).rejects.toThrow(`Temporal cannot listen on port ${port}`);
  });

  it('are started only where the environment names none', async () => {
    const { url } = await owned(startRedis());
    const services = await owned(provideServices({ dataDir: tempDir(), env: { ...env, REDIS_URL: url }, ui: false }));
    expect(Object.keys(services.env)).toEqual(['TEMPORAL_ADDRESS']);

    const named = { ...env, ...services.env, REDIS_URL: url };
    expect((await owned(provideServices({ dataDir: tempDir(), env: named }))).env).toEqual({});
    const memory = { ...env, RUNTREE_ENGINE: 'memory' };
    expect((await owned(provideServices({ dataDir: tempDir(), env: memory }))).env).toEqual({});
  });
});

describe('starting a server', () => {
  it('chooses another port when its free one is taken first', async () => {
    const source = `
      const server = require('node:net').createServer().listen(process.argv[1], '127.0.0.1', () => console.log('up'))`;
    const listen = (port) => owned(startGuarded(process.execPath, ['-e', source, port], { ready: /^up$/m }));
    const tried = [];
    const server = await startOnPort('Demo', undefined, async (port) => {
      if (tried.push(port) === 1) await listen(port);
      return listen(port);
    });
    expect(new Set(tried).size).toBe(2);
    expect(isAlive(server.pid)).toBe(true);
  });

  it('falls back on the in-memory forms, with a warning that gives the cause and the remedy', async () => {
    const warnings = [];
    const services = await provideServices({
      dataDir: tempDir(),
      env: bareMachine({ temporal: 'echo unknown flag >&2; exit 3' }),
      onNotice: (message, level) => level === 'warn' && warnings.push(message),
    });
    expect(services.env).toEqual({ RUNTREE_ENGINE: 'memory' });
    expect(warnings.sort()).toEqual([
      expect.stringMatching(/^RUNS ARE NOT DURABLE.*exited with code 3: unknown flag.*TEMPORAL_ADDRESS/s),
      expect.stringMatching(/in-memory bus.*PATH has no valkey-server.*REDIS_URL/s),
    ]);
  });
});
