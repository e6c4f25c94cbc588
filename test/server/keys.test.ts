import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { keysCommand } from '../../cli/commands/keys.js';
import { createClient } from '../../client/index.js';
import { createKey, listKeys, revokeKey } from '../../runtime/keys.js';
import { start } from '../cli/processes.js';
import { collect, heldReply } from './shop.js';
import { openSocket } from './socket.js';
import { useStack, withKeyedModel } from './stack.js';

const stack = useStack({ configure: withKeyedModel });
const unauthorized = { code: 'unauthorized' };

async function runtree(args: string[], input = '') {
  const env = { ...stack.env, RUNTREE_URL: stack.url, RUNTREE_API_KEY: stack.key };
  const { child, ended } = start({ cwd: stack.root, env }, ...args);
  child.stdin.end(input);
  const { code, stderr } = await ended;
  expect(code, stderr).toBe(0);
}

/** `runtree keys` in this process, which is quicker. */
async function keys(...args: string[]) {
  vi.stubEnv('RUNTREE_DATABASE_URL', stack.env.RUNTREE_DATABASE_URL);
  onTestFinished(() => void vi.unstubAllEnvs());
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await keysCommand().parseAsync(args, { from: 'user' });
    return write.mock.calls.join('').trim();
  } finally {
    write.mockRestore();
  }
}

describe('an API key', () => {
  it('that another process revokes loses its streams and tokens, and others keep theirs', async () => {
    const key = await keys('create', '--tenant', 'acme', '--scopes', 'run,approve', '--name', 'web');
    const client = createClient({ url: stack.url, apiKey: key });
    expect(await client.me()).toMatchObject({ tenant: 'acme', scopes: ['read', 'run', 'approve'], dev: false });
    const reply = heldReply('a', 'b');
    const run = await stack.start([reply], { sessionId: 's' });
    const { token } = await client.tokens.create({ runId: run.id });
    const subscribed = async (secret: string) => {
      const socket = await openSocket({ url: stack.url });
      socket.send({ op: 'auth', token: secret });
      await socket.subscribe(run.id);
      return socket;
    };
    const stream = (path: string, secret: string) =>
      fetch(stack.url + path, { headers: { authorization: `Bearer ${secret}`, accept: 'text/event-stream' } });
    const sockets = [await subscribed(key), await subscribed(token), await openSocket({ url: stack.url, key })];
    const streams = [
      await stream(`/v1/runs/${run.id}/events`, key),
      await stream(`/v1/runs/${run.id}/events`, token),
      await stream('/v1/agents/clerk/chat/s/stream', key),
    ];
    const bystander = await subscribed(stack.key);

    const listed = (await listKeys(stack, 'acme')).find(({ name }) => name === 'web');
    await runtree(['keys', 'revoke', String(listed?.id)]);
    expect(await Promise.all(sockets.map(({ closed }) => closed))).toEqual([1008, 1008, 1008]);
    for (const each of streams) expect(await each.text()).toContain(run.id);
    await expect(client.me()).rejects.toMatchObject(unauthorized);
    const holder = createClient({ url: stack.url, apiKey: token });
    await expect(collect(holder.runs.follow(run.id))).rejects.toMatchObject(unauthorized);

    reply.proceed();
    await bystander.notice('end');
    expect(await keys('list')).toMatch(/acme +web +run,approve +\S+Z +\S+Z/);
  });

  it('is listed without its secret, and can be revoked by it', async () => {
    const key = await createKey(stack, 'leaky');
    const listed = await listKeys(stack, 'leaky');
    expect(listed).toMatchObject([{ scopes: null, revokedAt: null }]);
    expect(JSON.stringify(listed)).not.toContain(key);
    const revoked = await revokeKey(stack, key);
    expect(revoked).toMatchObject({ id: listed[0]?.id, revokedAt: expect.any(String) });
    expect(await revokeKey(stack, revoked.id)).toEqual(revoked);
    await expect(revokeKey(stack, 'key_unknown')).rejects.toMatchObject({ code: 'not_found' });
  });

  it.each([[['write']], [[]]])('is not made with the scopes %j', async (scopes) => {
    await expect(createKey(stack, 'acme', { scopes })).rejects.toThrow('scopes');
  });
});

describe('the scope provide', () => {
  it('reads no run on a WebSocket, whose key comes in its first frame', async () => {
    const run = await stack.start(['Hi']);
    const socket = await openSocket({ url: stack.url });
    socket.send({ op: 'auth', token: await stack.keyOf('acme', ['provide']) });
    socket.send({ op: 'subscribe', runId: run.id });
    const answer = await Promise.race([socket.notice('error'), socket.notice('subscribed')]);
    expect(answer).toMatchObject({ op: 'error', error: { code: 'forbidden' } });
  });

  it('is never given to a token', async () => {
    const reply = await stack.request('POST', '/v1/tokens', { sessionId: 's', scopes: ['provide'] });
    expect(reply.body.error.details).toMatchObject([{ path: 'scopes[0]' }]);
  });
});

describe('a provider key', () => {
  const apiKey = 'sk-planted';

  it('is stored from standard input, listed by its provider to its tenant alone, and deleted', async () => {
    const { providerKeys } = stack.client;
    await runtree(['provider-keys', 'set', 'openai'], `${apiKey}\n`);
    expect(await providerKeys.list()).toEqual({
      providerKeys: [{ provider: 'openai', updatedAt: expect.any(String) }],
    });
    expect(await (await stack.clientOf('other')).providerKeys.list()).toEqual({ providerKeys: [] });
    await providerKeys.delete('openai');
    expect(await providerKeys.list()).toEqual({ providerKeys: [] });
  });

  it.each([
    ['as bare text', 'openai', Buffer.from(apiKey)],
    ['in broken JSON', 'openai', Buffer.from(`{"apiKey": ${apiKey}}`)],
    ["as a field's name", 'openai', { [apiKey]: true }],
    ['with a space in it', 'openai', { apiKey: `Bearer ${apiKey}` }],
    ['for an unknown provider', 'nobody', { apiKey }],
  ])('sent %s is refused, and neither repeated nor logged', async (_name, provider, body) => {
    const reply = await stack.request('PUT', `/v1/provider-keys/${provider}`, body);
    expect(reply.body.error.details).toMatchObject([{ path: provider === 'openai' ? 'apiKey' : 'provider' }]);
    expect(JSON.stringify([reply.body, stack.logs])).not.toContain(apiKey);
  });
});
