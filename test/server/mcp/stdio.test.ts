import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterEach, expect, it, onTestFinished } from 'vitest';
import { announce } from '../../../cli/target/local-server.js';
import { descendantsOf, emptyProject, fixtureProject, killLeftovers, start, survivorsOf } from '../../cli/processes.js';
import { describeWith } from '../../support/services.js';
import { useStack } from '../stack.js';
import { CLIENTS, drive, newClient, textOf } from './clients.js';
import { withExposed } from './exposed.js';

const stack = useStack({ configure: withExposed });
afterEach(killLeftovers);

/** The SDKs' own transports would hide a stray line, and kill a process that lingers. */
async function connect(kind, place) {
  const command = start(place, 'mcp');
  const { stdin, stdout } = command.child;
  const transport = {
    start: async () =>
      void createInterface(stdout).on('line', (line) => line.startsWith('{') && transport.onmessage(JSON.parse(line))),
    send: async (message) => void stdin.write(`${JSON.stringify(message)}\n`),
    close: async () => void stdin.end(),
  };
  void command.ended.then(() => transport.onclose());
  const client = newClient(kind);
  await client.connect(transport);
  return { ...(await drive(client)), command };
}

it('acts on RUNTREE_URL, where a cancel ends a run and closing the input does not', async () => {
  const env = { RUNTREE_URL: stack.url, RUNTREE_API_KEY: stack.key };
  const { client, command, call, begin } = await connect(CLIENTS[2], { cwd: emptyProject(), env });
  const statusOf = async (id) => (await stack.client.runs.get(id)).status;
  expect(textOf(await call('clerk', { message: stack.play('Hello') }))).toBe('Hello');

  const [canceled, left] = [begin('kit_refund', { amount: 1 }), begin('kit_refund', { amount: 2 })];
  const canceledId = await canceled.runId();
  await left.awaitId();
  canceled.cancel();
  await expect.poll(() => statusOf(canceledId)).toBe('canceled');
  await client.close();
  expect((await command.ended).code).toBe(0);
  expect(await statusOf(await left.runId())).toBe('waiting');
});

it('passes on a cancel that comes just before the input closes', async () => {
  const env = { RUNTREE_URL: stack.url, RUNTREE_API_KEY: stack.key };
  const { client, command, begin } = await connect(CLIENTS[0], { cwd: emptyProject(), env });
  const call = begin('kit_refund', { amount: 1 });
  await call.awaitId();
  call.cancel();
  await client.close();
  expect((await command.ended).code).toBe(0);
  expect((await stack.client.runs.get(await call.runId())).status).toBe('canceled');
});

describeWith(['temporal'], 'in a project', () => {
  it('uses a running dev, then its own services, writes only protocol, and leaves no process', async () => {
    const cwd = fixtureProject();
    const config = join(cwd, 'runtree.config.ts');
    const noisy = "process.stdout.write('Loading\\n');\nexport default { mcp: { expose: ['desk'] },";
    writeFileSync(config, readFileSync(config, 'utf8').replace('export default {', noisy));
    const withdraw = announce(cwd, { url: (await stack.serve({ auth: 'dev' })).url, temporary: false });
    onTestFinished(withdraw);

    const { client, command, call } = await connect(CLIENTS[0], { cwd });
    expect(textOf(await call('desk_give', { value: 'from dev' }))).toBe('from dev');
    expect(descendantsOf(command.child.pid)).toEqual([]);
    withdraw();
    const results = await Promise.all(['a', 'b'].map((text) => call('desk_echo', { text })));
    expect(results.map(textOf)).toEqual(['a', 'b']);

    const family = descendantsOf(command.child.pid);
    expect(family).not.toEqual([]);
    await client.close();
    const { code, stdout, stderr } = await command.ended;
    expect(code).toBe(0);
    expect(stderr).toMatch(/Loading.*The handler got a/s);
    for (const line of stdout.trimEnd().split('\n')) expect(JSON.parse(line)).toMatchObject({ jsonrpc: '2.0' });
    expect(survivorsOf(family)).toEqual([]);
  });
});
