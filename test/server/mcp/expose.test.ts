import { expect, it, onTestFinished } from 'vitest';
import { designOf } from '../../../codegen/load-project.js';
import { agent, notes, tool, toolset } from '../../../dsl/index.js';
import { catalogOf } from '../../../runtime/mcp/catalog.js';
import { startServer } from '../../../server/index.js';
import { memoryEnv, openForTest } from '../../support/harness.js';
import { CLIENTS, connect } from './clients.js';

const tools = { find: tool({ description: 'Finds' }), 'größe.neu': tool({ description: 'Measures' }) };
const named = (name) => agent(name, { instructions: 'Help.' });
const design = designOf(
  [toolset('orders', { tools }), toolset('both', { tools }), ...['both', 'orders_find', 'runtree_result'].map(named)],
  '.',
);
const exposed = (...expose) => catalogOf(design, { expose }).tools;

it('gives each tool one name that any model takes', () => {
  const names = exposed('orders', 'orders.find', 'orders_find').map(({ name }) => name);
  expect(new Set(names).size).toBe(3);
  expect(names.at(-1)).toBe('orders_find');
  for (const name of names) expect(name).toMatch(/^[\w-]{1,64}$/);
});

it('takes a name that an agent and a toolset share for the agent alone', () => {
  expect(exposed('both').map(({ agent }) => agent)).toEqual(['both']);
});

it.each([
  ['order', 'Agents and flows: both, orders_find, runtree_result. Toolsets: both, orders'],
  ['orders.fnd', 'The toolset has: orders.find, orders.größe.neu'],
  ['runtree_result', 'Rename yours'],
])('refuses to expose %s', (name, remedy) => {
  expect(() => exposed('both', name)).toThrow(new RegExp(`mcp.expose\\[1\\]: .*${remedy}$`));
});

it("exposes an agent's notes only if it is said whose", () => {
  const own = designOf(
    [notes('any', { scope: 'agent' }), notes('one', { scope: 'agent', agent: 'a' }), named('a')],
    '.',
  );
  expect(catalogOf(own, { expose: ['one'] }).tools).toHaveLength(4);
  expect(() => catalogOf(own, { expose: ['any'] })).toThrow('Say whose');
});

it('fails start-up on an unknown name', async () => {
  const opening = openForTest({ design: [], models: {}, mcp: { expose: ['support'] } }, memoryEnv());
  await expect(opening).rejects.toMatchObject({ code: 'invalid_config', message: expect.stringContaining('support') });
});

it('offers nothing without mcp.expose, and says how to change that', async () => {
  const service = await openForTest({ design: [], models: {} }, memoryEnv());
  const server = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'dev' });
  onTestFinished(server.close);
  const { tools, client, call } = await connect(CLIENTS[0], server.url, 'any');
  expect([tools, client.getInstructions()]).toEqual([[], expect.stringContaining('mcp: { expose:')]);
  await expect(call('runtree_result', { runId: 'run_1' })).rejects.toThrow('No tools are exposed');
});
