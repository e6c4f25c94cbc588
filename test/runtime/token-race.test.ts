import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, test } from 'vitest';
import { gate, memoryEnv, openForTest, userTexts } from '../support/harness.js';

const design = [
  agent('front', { instructions: 'Chat.', guards: { input: ['screen'] } }),
  agent('back', { instructions: 'Check.' }),
];

test.each(['steer', 'interrupt'])("a token cannot %s another agent's run that starts meanwhile", async (onBusy) => {
  const [screening, checking] = [gate(), gate()];
  const model = scriptedModel(() => checking.pass().then(() => 'Checked'));
  const guards = { screen: () => screening.pass().then(() => ({ action: 'allow' })) };
  const service = await openForTest({ design, models: { default: model }, guards }, memoryEnv());
  const token = { runId: null, sessionId: 's', agent: 'front', profile: 'chat' };
  const holder = service.access.confine(service.as({ tenant: 'default' }), { tenant: 'default', token });

  const attempt = holder.runs.start({ agent: 'front', input: 'Stop that', onBusy });
  await screening.reached;
  const { id } = await service.runs.start({ agent: 'back', input: 'Go', sessionId: 's' });
  screening.open();
  await expect(attempt).rejects.toMatchObject({ code: 'forbidden' });

  checking.open();
  expect((await service.finish(id)).output).toBe('Checked');
  expect(model.requests.map(userTexts)).toEqual([['Go']]);
  expect((await service.runs.list()).runs).toMatchObject([{ id }]);
});
