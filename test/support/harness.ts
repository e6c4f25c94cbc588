import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { openService } from '../../runtime/open-service.js';
import { brokenRules } from './invariants.js';
import { createPostgresDatabase, describeWith, redisUrl, tempDir, temporalAddress } from './services.js';

/** The variables of a deployment of its own on the shared servers: Temporal, Redis, and PostgreSQL or SQLite. */
export async function realEnv(database: 'postgres' | 'sqlite' = 'postgres') {
  return {
    TEMPORAL_ADDRESS: temporalAddress,
    REDIS_URL: redisUrl,
    RUNTREE_TASK_QUEUE: `test-${randomUUID()}`,
    RUNTREE_DATABASE_URL:
      database === 'postgres' ? await createPostgresDatabase() : `file:${join(tempDir(), 'runtree.db')}`,
  };
}

export function memoryEnv() {
  return { RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: 'file::memory:' };
}

/** Opens a service for the current test, and closes it afterwards. `logs` holds what it logged at warn and above. */
export async function openForTest(config, env, options = {}) {
  const logs = [];
  const logger = pino({ level: 'warn' }, { write: (line) => logs.push(JSON.parse(line)) });
  const service = await openService({ config: { worker: { drainTimeout: 200 }, ...config }, env, logger, ...options });
  onTestFinished(() => service.close());
  return { ...service, ...helpers(service), env, logs };
}

/** The same suite on both engines. `open(config, options?)` gives a service with the helpers below. */
export function describeEngines(name, suite) {
  describeWith([], `${name} (memory, SQLite)`, () =>
    suite((config, options) => openForTest(config, memoryEnv(), options)),
  );
  describeWith(['temporal', 'redis', 'postgres'], `${name} (Temporal, Redis, PostgreSQL)`, () =>
    suite(async (config, options) => openForTest(config, await realEnv(), options)),
  );
}

export function helpers(api) {
  const log = async (id) => {
    const events = [];
    for (let page = { next: 0, more: true }; page.more; ) {
      page = await api.runs.events(id, { after: page.next, limit: 1000 });
      events.push(...page.events);
    }
    return events;
  };
  /** Waits for a root's end, checks the rules of its log, and gives the run with `events` and `of(type)`. */
  const finish = async (id) => {
    const run = await api.runs.result(id);
    const events = await log(id);
    expect(brokenRules(events)).toEqual([]);
    return { ...run, events, of: (type) => events.filter((event) => event.type === type).map(({ data }) => data) };
  };
  return {
    log,
    finish,
    run: async (agent, input = 'Go', request = {}) => finish((await api.runs.start({ agent, input, ...request })).id),
    /** Waits until the subtree has this many open awaits. */
    openAwaits: async (runId, count = 1) => {
      await expect.poll(async () => (await api.awaits.list({ runId })).awaits.length).toBe(count);
      return (await api.awaits.list({ runId })).awaits;
    },
    statusBecomes: (id, status) => expect.poll(async () => (await api.runs.get(id)).status).toBe(status),
  };
}

/** Holds a model or tool until the test opens it. `reached` settles when the first one arrives. */
export function gate() {
  let open = () => {};
  let arrive = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const reached = new Promise<void>((resolve) => {
    arrive = resolve;
  });
  return {
    open,
    reached,
    pass() {
      arrive();
      return opened;
    },
  };
}

/** A scripted reply that makes these calls, each a name or `[name, args]`. */
export function calls(...list) {
  return {
    toolCalls: list.map((call) => (typeof call === 'string' ? { name: call } : { name: call[0], args: call[1] })),
  };
}

/** The texts of a request's user messages. */
export function userTexts(request) {
  return request.messages
    .filter(({ role }) => role === 'user')
    .flatMap(({ content }) => content.flatMap((part) => part.text ?? []));
}
