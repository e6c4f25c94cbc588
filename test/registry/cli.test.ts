import { expect, it, onTestFinished, vi } from 'vitest';
import { registryCommand } from '../../cli/commands/registry.js';
import { useStack } from '../server/stack.js';
import { offer } from './support.js';

const stack = useStack();

async function registry(...args) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await registryCommand().parseAsync(args, { from: 'user' });
    return write.mock.calls.join('');
  } finally {
    write.mockRestore();
  }
}

it('lists, searches, shows and removes toolsets', async () => {
  vi.stubEnv('RUNTREE_URL', stack.url);
  vi.stubEnv('RUNTREE_API_KEY', stack.key);
  onTestFinished(() => void vi.unstubAllEnvs());
  const api = stack.client.registry;
  await api.lease(offer('orders', { description: 'Order records\u001b[2J', tags: ['shop'] }));
  await api.release((await api.lease(offer('orders', { version: '2.0.0' }))).id);

  expect(await registry('list')).toMatch(/orders +1\.0\.0 +healthy +1 +1 +- +Order records\\u001b.*\n.*unhealthy/);
  expect(JSON.parse(await registry('list', '--unhealthy', '--json')).toolsets).toMatchObject([{ version: '2.0.0' }]);
  expect(JSON.parse(await registry('search', 'records', 'ping', '--json')).toolsets).toMatchObject([
    { tags: ['shop'] },
  ]);
  expect(await registry('show', 'orders@^1')).toMatch(/^orders@1\.0\.0 is healthy.*Instance: http.*ping +no +Answers/s);
  await expect(registry('remove', 'orders')).rejects.toThrow('Say which version');
  await registry('remove', 'orders@2.0.0');
  expect(JSON.parse(await registry('show', 'orders', '--json')).version).toBe('1.0.0');
});
