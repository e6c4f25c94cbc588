import { join } from 'node:path';
import { sql } from 'kysely';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { mintId } from '../../contracts/ids.js';
import { policySchema } from '../../contracts/policy.js';
import { NO_USAGE } from '../../contracts/usage.js';
import { addKey, findKey } from '../../store/api-keys.js';
import { MIGRATIONS, migrate } from '../../store/database/migrations.js';
import { openDatabase } from '../../store/database/open-database.js';
import { readOutbox } from '../../store/outbox.js';
import { readLog } from '../../store/reads/log.js';
import { readRun } from '../../store/reads/runs.js';
import { openStore } from '../../store/store.js';
import { LEASE_MS } from '../../store/writes/attempts.js';
import { commitTurn } from '../../store/writes/commit-turn.js';
import { addMessage } from '../../store/writes/control.js';
import { claimModelStep, heldRun } from '../../store/writes/model-step.js';
import { renewClaim } from '../../store/writes/renew-claim.js';
import { reserve } from '../../store/writes/spending.js';
import { startLock, startRun } from '../../store/writes/start-run.js';
import { claimToolStep, heldCall } from '../../store/writes/tool-step.js';
import { createPostgresDatabase, describeWith, tempDir } from '../support/services.js';

const ticket = (number) => ({ token: `token ${number}`, task: 'task', number });
const spent = { model: 'm', usage: { ...NO_USAGE, inputTokens: 10 }, ok: true, durationMs: 1 };

const databases = [
  ['SQLite', [], async () => `file:${join(tempDir(), 'new folder', 'store.db')}`],
  ['PostgreSQL', ['postgres'], createPostgresDatabase],
];

/** Makes every claim so far look like that of a dead worker. */
function outliveLeases() {
  const later = Date.now() + LEASE_MS;
  const clock = vi.spyOn(Date, 'now').mockReturnValue(later);
  onTestFinished(() => clock.mockRestore());
}

async function open(url, onCommit) {
  const store = await openStore({ url, root: '.', onCommit });
  onTestFinished(() => store.close());
  return store;
}

async function begin(store, policy = {}) {
  const id = mintId('run');
  const seed = {
    id,
    agent: 'a',
    input: 'Go',
    typed: false,
    policy: policySchema.parse(policy),
    designHash: 'h',
    tenant: 't',
    sessionId: null,
    labels: {},
    toolFilter: {},
    override: {},
  };
  await store.write(startLock(seed), (ledger) => startRun(ledger, { seed, onBusy: 'queue', decisions: [] }));
  const ref = { runId: id, rootId: id };
  const asHolder = (number, work) =>
    store.write(ref, async (ledger) => {
      const run = await heldRun(ledger, ref, ticket(number));
      return run ? work(ledger, run) : 'refused';
    });
  return {
    ref,
    asHolder,
    claim: (number, step = 1) =>
      outliveLeases() ??
      store.write(ref, (ledger) => claimModelStep(ledger, { ...ref, step }, ticket(number), () => 'agent')),
    commit: (number, calls) =>
      asHolder(number, (ledger, run) =>
        commitTurn(ledger, run, { text: `by ${number}`, parts: [], calls, decisions: [] }, spent),
      ),
    log: () => store.query((db) => readLog(db, id, 0, 1_000)),
    read: () => store.query((db) => readRun(db, 't', id)),
  };
}

for (const [name, needs, createUrl] of databases) {
  describeWith(needs, `the ${name} store`, () => {
    it('migrates once when many open it at the same time', async () => {
      const url = await createUrl();
      const [store] = await Promise.all(Array.from({ length: 6 }, () => open(url)));
      expect(await store.query((db) => db.selectFrom('runtree_migrations').select('version').execute())).toHaveLength(
        MIGRATIONS.length,
      );
    });

    it('applies only new migrations, all or nothing, and refuses a store of a later version', async () => {
      const url = await createUrl();
      const database = await openDatabase(url, '.');
      onTestFinished(() => database.close());
      const added = () => ['create table added (id integer)'];
      await expect(migrate(database, [...MIGRATIONS, added, () => ['not sql']])).rejects.toThrow('syntax');
      await migrate(database, [...MIGRATIONS, added]);
      expect((await database.query((db) => sql`select * from added`.execute(db))).rows).toEqual([]);
      await expect(open(url)).rejects.toThrow('Upgrade runtree');
    });

    it('keeps seq gapless under writers on several connections, some of which roll back', async () => {
      const url = await createUrl();
      const stores = await Promise.all([open(url), open(url), open(url)]);
      const { ref, log } = await begin(stores[0]);
      const write = (n) =>
        stores[n % 3].write(ref, async (ledger) => {
          addMessage(ledger, await ledger.run(ref), `message ${n}`);
          if (n % 4 !== 0) return;
          ledger.flush();
          throw new Error('Changed its mind');
        });
      await Promise.allSettled(Array.from({ length: 120 }, (_, n) => write(n)));
      expect((await log()).map(({ seq }) => seq)).toEqual(Array.from({ length: 91 }, (_, index) => index + 1));
    });

    it('fails a transaction with the cause when a write that nobody waits for fails, and keeps none of it', async () => {
      const store = await open(await createUrl());
      const { ref, log } = await begin(store);
      const clash = async (ledger) => {
        const run = await ledger.run(ref);
        addMessage(ledger, run, 'Fine');
        run.lastSeq = 0;
        addMessage(ledger, run, 'Takes the place of the first event');
      };
      await expect(store.write(ref, clash)).rejects.toThrow(/unique/i);
      expect(await log()).toHaveLength(1);
    });

    it('can use a statement again after it has failed, and those that were sent behind it', async () => {
      const database = await openDatabase(await createUrl(), '.');
      onTestFinished(() => database.close());
      const add = (...ids) =>
        database.transaction({ key: 'k' }, async ({ send, select }) => {
          for (const id of ids) send('insert into outbox (id, created_at, task) values ($1, $2, $3)', [id, id, '{}']);
          const count = select('select cast(count(*) as integer) as count, null as absent from outbox', []);
          return Promise.all([count, select('select id from outbox where id > $1 order by id', ['a'])]);
        });
      await expect(add(null)).rejects.toThrow(/null/i);
      await expect(add('a', 'a')).rejects.toThrow(/unique/i);
      expect(await add('a', "b'; --", 'c')).toEqual([[{ count: 3, absent: null }], [{ id: "b'; --" }, { id: 'c' }]]);
    });

    it('keeps all or nothing of a transaction that is too large to send at once', async () => {
      const store = await open(await createUrl());
      const { ref, log } = await begin(store);
      const write = (clash) =>
        store.write(ref, async (ledger) => {
          const run = await ledger.run(ref);
          for (let count = 0; count < 20; count++) addMessage(ledger, run, 'x'.repeat(count * 10_000));
          if (clash) run.lastSeq = 0;
          addMessage(ledger, run, 'Last');
        });
      await expect(write(true)).rejects.toThrow(/unique/i);
      await write(false);
      expect(await log()).toHaveLength(22);
    });

    it('reports events and tasks only once another connection can read them', async () => {
      const url = await createUrl();
      const [reader, readings] = [await open(url), []];
      const writer = await open(url, ({ events, outbox }) =>
        readings.push([{ events, outbox }, read(events[0].rootId)]),
      );
      const read = (rootId) =>
        reader.query(async (db) => ({
          events: await readLog(db, rootId, 0, 10),
          outbox: await readOutbox(db, new Date(), '', 10),
        }));
      const { ref } = await begin(writer);
      const fails = async (ledger) => {
        addMessage(ledger, await ledger.run(ref), 'Lost');
        throw new Error('Rolled back');
      };
      await expect(writer.write(ref, fails)).rejects.toThrow('Rolled back');
      expect(readings).toHaveLength(1);
      expect(await readings[0][1]).toEqual(readings[0][0]);
      expect(readings[0][0].outbox).toMatchObject([{ task: { kind: 'start', runId: ref.runId } }]);
    });

    it('lets only the latest claim commit a turn, and gives a retry the commit', async () => {
      const { claim, commit, log } = await begin(await open(await createUrl()));
      const calls = [{ kind: 'tool', callId: mintId('call'), tool: 't.x', args: {} }];
      expect([await claim(1), await claim(1), await claim(3), await claim(2)].map(({ kind }) => kind)).toEqual([
        'claimed',
        'claimed',
        'claimed',
        'taken',
      ]);
      expect(await commit(1, calls)).toBe('refused');
      const committed = await commit(3, calls);
      expect([await commit(3, calls), await claim(4), await claim(1, 2)]).toEqual(['refused', committed, committed]);
      const events = (await log()).filter(({ type }) => ['attempt_failed', 'assistant_turn'].includes(type));
      expect(events).toMatchObject([{ data: { attempt: 1, code: 'worker_crashed' } }, { data: { text: 'by 3' } }]);
    });

    it('lets only the latest claim commit a call, and never hands out an atMostOnce call twice', async () => {
      const store = await open(await createUrl());
      const { ref, claim, commit, log } = await begin(store);
      const [plain, once] = ['plain', 'once'].map((tool) => ({
        ...ref,
        kind: 'tool',
        callId: mintId('call'),
        tool,
        args: {},
      }));
      await claim(1);
      await commit(1, [plain, once]);
      const claimCall = async (call, number) =>
        outliveLeases() ??
        (
          await store.write(ref, (ledger) =>
            claimToolStep(ledger, call, ticket(number), (tool) => ({ atMostOnce: tool === 'once' })),
          )
        ).kind;
      const holds = async (call, number) =>
        Boolean(await store.write(ref, (ledger) => heldCall(ledger, call, ticket(number))));
      expect([
        await claimCall(plain, 1),
        await claimCall(plain, 2),
        await holds(plain, 1),
        await holds(plain, 2),
      ]).toEqual(['claimed', 'claimed', false, true]);
      expect([await claimCall(once, 1), await claimCall(once, 2), await holds(once, 1)]).toEqual([
        'claimed',
        'done',
        false,
      ]);
      expect((await log()).at(-1).data.error.code).toBe('outcome_unknown');
    });

    it("settles a dead attempt's reservation as spent, and fails a step that keeps killing its worker", async () => {
      const { claim, asHolder, read } = await begin(await open(await createUrl()), { budget: { tokens: 1_000 } });
      const request = { model: 'm', inputTokens: 100, outputTokens: 500, cost: () => null };
      await claim(1);
      expect(await asHolder(1, (ledger, run) => reserve(ledger, run, request))).toEqual({
        kind: 'granted',
        outputTokens: 500,
      });
      await claim(2);
      expect((await read()).usage).toMatchObject({ inputTokens: 100, outputTokens: 500, estimated: true });
      expect(await asHolder(2, (ledger, run) => reserve(ledger, run, request))).toEqual({
        kind: 'granted',
        outputTokens: 300,
      });
      for (let number = 3; number <= 11; number++) await claim(number);
      expect((await read()).error.code).toBe('worker_crashed');
    });

    it('leaves a claim with a holder that renews it, and tells a holder that has lost it', async () => {
      const store = await open(await createUrl());
      const { ref, claim } = await begin(store);
      const step = { ...ref, step: 1 };
      const renew = () => store.write(ref, (ledger) => renewClaim(ledger, step, ticket(1)));
      await claim(1);
      outliveLeases();
      expect(await renew()).toBe(true);
      expect(await store.write(ref, (ledger) => claimModelStep(ledger, step, ticket(2), () => 'agent'))).toEqual({
        kind: 'taken',
      });
      await claim(2);
      expect(await renew()).toBe(false);
    });

    it('finds a key by its hash, and stores nothing else of it', async () => {
      const store = await open(await createUrl());
      const token = await store.query((db) => addKey(db, 'acme'));
      expect(await store.query((db) => findKey(db, token))).toMatchObject({ tenant: 'acme' });
      expect(await store.query((db) => findKey(db, `${token}x`))).toBeUndefined();
      expect(JSON.stringify(await store.query((db) => db.selectFrom('api_keys').selectAll().execute()))).not.toContain(
        token.slice(3),
      );
    });
  });
}

describe('opening a store', () => {
  it('names what is wrong with the URL, and never its password', async () => {
    await expect(open('mysql://user:hunter2@localhost/db')).rejects.toThrow(
      /^The database URL must be postgres:\/\/… or file:<path>\.$/,
    );
    await expect(open(`file:${tempDir()}`)).rejects.toThrow('Cannot open the SQLite file');
  });
});
