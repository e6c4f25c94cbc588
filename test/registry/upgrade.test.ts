import { expect, it } from 'vitest';
import { registryToolset } from '../../dsl/index.js';
import { calls } from '../support/harness.js';
import { mcpPeer } from '../tools/mcp-peer.js';
import { openLead, outcomes } from '../tools/support.js';
import { offer, ping } from './support.js';

const approved = { ...ping, approval: true };
const needsId = { type: 'object', properties: { id: { type: 'string' } }, required: ['id'] };
const refused = { code: 'tool_failed', message: expect.stringContaining('stock 1.0.0') };

it.each([
  ['goes to a compatible later version', {}, '1.1.0', approved, '1.1.0'],
  ["stays within the design's range", { version: '~1.0' }, '1.1.0', approved, refused],
  ['does not go to another major version', {}, '2.0.0', approved, refused],
  ['does not go to a tool that has changed', {}, '1.1.0', { ...approved, args: needsId }, refused],
  ['does not go to a tool that asks for more care', {}, '1.1.0', { ...approved, atMostOnce: true }, refused],
])('a call whose version is replaced while it waits %s', async (_what, options, version, tool, outcome) => {
  const stock = registryToolset('stock', { ...options, retry: { attempts: 1 } });
  const { registry, runs, awaits, openAwaits, finish } = await openLead([stock], [calls('stock_ping')]);
  const old = await registry.lease(offer('stock', { tools: [approved] }));
  const { id } = await runs.start({ agent: 'lead', input: 'Go' });
  const [open] = await openAwaits(id);

  const { url } = await mcpPeer({ call: () => ({ content: [], structuredContent: { result: version } }) });
  await registry.lease(offer('stock', { version, tools: [tool] }, { url }));
  await registry.release(old.id);
  await awaits.answer(open.id, { approved: true });
  expect(outcomes(await finish(id))).toEqual([outcome]);
});
