import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { IN_FLIGHT_TTL_MS } from '../../bus/batch.js';
import type { Bus } from '../../bus/bus.js';
import { createRedisBus } from '../../bus/redis-bus.js';
import { startRedis } from '../../runtime/services/index.js';
import { describeWith, freePort, redisUrl } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';
import { follow, newTree, recordingLogger } from './fixtures.js';

function open(url: string, prefix = randomUUID()) {
  const logger = recordingLogger();
  const bus = createRedisBus({ url, logger, prefix });
  onTestFinished(() => bus.close());
  return { bus, prefix, log: logger.lines };
}

async function ownRedis(port?: number) {
  const server = await startRedis({ port });
  const admin = new Redis(server.url).on('error', () => {});
  onTestFinished(async () => {
    admin.disconnect();
    await server.stop();
  });
  await admin.ping();
  return { ...server, admin };
}

async function proxied() {
  const proxy = await startTcpProxy(redisUrl);
  onTestFinished(() => proxy.close());
  return proxy;
}

/** Publishes until an event comes through, since a bus that is still reconnecting may lose some. */
async function untilDelivers(bus: Bus, tree: ReturnType<typeof newTree>, seen: unknown[]) {
  const probe = tree.logged('r', 'usage');
  await expect
    .poll(() => {
      bus.publish(tree.rootId, [probe]);
      return seen.at(-1);
    })
    .toEqual(probe);
}

describeWith(['redis'], 'the Redis bus, when things go wrong', () => {
  it('starts with Redis down, logs that once a connection, and serves old subscriptions when it is up', async () => {
    const port = await freePort();
    const { bus, log } = open(`redis://127.0.0.1:${port}`);
    const tree = newTree();
    bus.publish(tree.rootId, [tree.delta('r', 'lost')]);
    bus.abort(['r']);
    const { seen } = await follow(bus, tree.rootId);
    expect(await bus.inFlight(tree.rootId)).toEqual([]);
    bus.publish(tree.rootId, [tree.delta('r', 'lost too')]);

    await ownRedis(port);
    await untilDelivers(bus, tree, seen);
    expect(await bus.inFlight(tree.rootId)).toEqual([]);
    expect(log.map(({ level }) => level)).toEqual(['warn', 'warn', 'info', 'info']);
    expect(log[0].reason).toContain('ECONNREFUSED');
  });

  it('renews its subscriptions after Redis is killed', async () => {
    const first = await ownRedis();
    const { bus } = open(first.url);
    const tree = newTree();
    const aborted: string[] = [];
    bus.onAbort((runIds) => aborted.push(...runIds));
    const { seen } = await follow(bus, tree.rootId);
    await untilDelivers(bus, tree, seen);

    process.kill(first.pid, 'SIGKILL');
    await first.stop();
    expect(await bus.inFlight(tree.rootId)).toEqual([]);
    await ownRedis(Number(new URL(first.url).port));
    await untilDelivers(bus, tree, seen);
    bus.abort(['r']);
    await expect.poll(() => aborted).toEqual(['r']);
  });

  it('loses only the text so far when keys and scripts are flushed', async () => {
    const { url, admin } = await ownRedis();
    const { bus } = open(url);
    const { rootId, delta } = newTree();
    const { seen } = await follow(bus, rootId);
    bus.publish(rootId, [delta('r', 'before')]);
    expect(await bus.inFlight(rootId)).toHaveLength(1);
    await Promise.all([admin.flushall(), admin.script('FLUSH')]);
    bus.publish(rootId, [delta('r', 'after')]);
    expect(await bus.inFlight(rootId)).toEqual([delta('r', 'after')]);
    await expect.poll(() => seen).toEqual([delta('r', 'before'), delta('r', 'after')]);
  });

  it('goes on delivering when Redis is out of memory, and warns once', async () => {
    const { url, admin } = await ownRedis();
    const { bus, log } = open(url);
    const { rootId, delta } = newTree();
    const { seen } = await follow(bus, rootId);
    await admin.config('SET', 'maxmemory', '1');
    for (const text of ['a', 'b']) {
      bus.publish(rootId, [delta('r', text)]);
      expect(await bus.inFlight(rootId)).toEqual([]);
    }
    await expect.poll(() => seen).toHaveLength(2);
    expect(log).toMatchObject([{ level: 'warn', reason: expect.stringContaining('OOM') }]);
  });

  it('replaces connections that stall without closing, and leaves quiet ones alone', async () => {
    const proxy = await proxied();
    const quiet = open(redisUrl);
    await follow(quiet.bus, 'idle');
    const { bus, log } = open(proxy.url);
    const tree = newTree();
    const { seen } = await follow(bus, tree.rootId);
    await untilDelivers(bus, tree, seen);

    proxy.stallExisting();
    const [kept] = await Promise.all([bus.inFlight(tree.rootId), follow(bus, 'another tree')]);
    expect(kept).toEqual([]);
    await untilDelivers(bus, tree, seen);
    expect(log[0]).toMatchObject({ level: 'warn', reason: 'the connection stalled' });
    expect(quiet.log).toEqual([]);
  });

  it('gives up on a handshake that stalls', async () => {
    const proxy = await proxied();
    proxy.stall();
    const { bus } = open(proxy.url);
    const tree = newTree();
    const { seen } = await follow(bus, tree.rootId);
    proxy.heal();
    await untilDelivers(bus, tree, seen);
  });

  it('holds a bounded backlog while Redis takes nothing', async () => {
    const proxy = await proxied();
    const { bus, log } = open(proxy.url);
    const { rootId, delta } = newTree();
    await bus.inFlight(rootId);
    proxy.stall();
    const megabyte = 'x'.repeat(1024 * 1024);
    for (let i = 0; i < 40; i++) bus.publish(rootId, [delta(`run ${i}`, megabyte)]);
    proxy.heal();
    expect((await bus.inFlight(rootId)).length).toBe(32);
    expect(log).toMatchObject([{ level: 'warn', reason: 'Redis is not keeping up' }]);

    bus.publish(rootId, [delta('later', 'x')]);
    expect((await bus.inFlight(rootId)).length).toBe(33);
  });

  it('closes while Redis is stalled', async () => {
    const proxy = await proxied();
    const { bus } = open(proxy.url);
    const { rootId, delta } = newTree();
    await Promise.all([follow(bus, rootId), bus.inFlight(rootId)]);
    proxy.stall();
    bus.publish(rootId, [delta('r', 'x')]);
    const reading = bus.inFlight(rootId);
    await bus.close();
    expect(await reading).toEqual([]);
    proxy.heal();
    await expect.poll(proxy.connections).toBe(0);
  });

  it('serves 200 trees on two connections, and leaves nothing behind in Redis', async () => {
    const { url, admin } = await ownRedis();
    const { bus } = open(url);
    const trees = Array.from({ length: 200 }, newTree);
    const viewers = await Promise.all(trees.map(({ rootId }) => follow(bus, rootId)));
    for (const { rootId, delta } of trees) bus.publish(rootId, [delta('r', 'x')]);
    await expect.poll(() => viewers.every(({ seen }) => seen.length === 1)).toBe(true);
    expect(await admin.info('clients')).toContain('connected_clients:3\r');

    const lifetimes = await Promise.all((await admin.keys('*')).map((key) => admin.pttl(key)));
    expect(lifetimes.filter((ms) => ms > 0 && ms <= IN_FLIGHT_TTL_MS)).toHaveLength(400);

    for (const { rootId, logged } of trees) bus.publish(rootId, [logged('r', 'run_end')]);
    for (const viewer of viewers) viewer.close();
    await expect.poll(() => Promise.all([admin.dbsize(), admin.pubsub('CHANNELS')])).toEqual([0, []]);
  });

  it('ignores a message that it did not write', async () => {
    const { url, admin } = await ownRedis();
    const { bus, prefix, log } = open(url);
    const tree = newTree();
    const { seen } = await follow(bus, tree.rootId);
    await admin.publish(`${prefix}:tree:${tree.rootId}`, 'hello');
    await untilDelivers(bus, tree, seen);
    expect(log).toMatchObject([{ level: 'warn', message: expect.stringContaining('not a JSON array') }]);
  });

  it('names a wrong password as the cause, without logging it', async () => {
    const { url, admin } = await ownRedis();
    await admin.config('SET', 'requirepass', 'right');
    const { bus, log } = open(url.replace('//', '//:hunter2@'));
    await follow(bus, 'tree');
    expect(log[0].reason).toContain('WRONGPASS');
    expect(JSON.stringify(log)).not.toContain('hunter2');
  });

  it.each(['', 'http://'])('refuses a URL that starts with %j', (scheme) => {
    const url = scheme + new URL(redisUrl).host;
    expect(() => createRedisBus({ url, logger: recordingLogger() })).toThrow(/REDIS_URL is not a Redis URL/);
  });
});
