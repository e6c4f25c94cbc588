import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, onTestFinished, test } from 'vitest';
import { openParts } from '../../runtime/open-parts.js';
import { operationsFor } from '../../runtime/operations/index.js';
import { storeUnavailable } from '../../store/database/database.js';
import { memoryEnv } from '../support/harness.js';

test('a message that was committed is a success, though the store fails straight after', async () => {
  const closers = [];
  onTestFinished(async () => {
    for (const close of closers.reverse()) await close();
  });
  const config = { design: [agent('a', { instructions: 'Help.' })], models: { default: scriptedModel([]) } };
  const parts = await openParts({ config, env: memoryEnv() }, (close) => closers.push(close));
  const { id } = await operationsFor({ ...parts, tenant: 'default' }).runs.start({ agent: 'a', input: 'Go' });

  let failures = 0;
  const store = {
    ...parts.store,
    write: (lock, work) => parts.store.write(lock, work).finally(() => (failures = 2)),
    query: (work) => (failures-- > 0 ? Promise.reject(storeUnavailable('restarting')) : parts.store.query(work)),
  };
  const { runs } = operationsFor({ ...parts, store, tenant: 'default' });
  expect(await runs.send(id, { content: 'Once' })).toMatchObject({ id });
  expect((await runs.events(id)).events.filter(({ type }) => type === 'user_message')).toHaveLength(1);
});
