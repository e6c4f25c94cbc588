import { expect, it, onTestFinished, vi } from 'vitest';
import { openForTest } from '../../support/harness.js';
import { describeWith } from '../../support/services.js';
import { useStack } from '../stack.js';
import { CLIENTS, connect, runIdOf, textOf } from './clients.js';
import { withExposed } from './exposed.js';

describeWith(['temporal', 'redis', 'postgres'], 'the run of an MCP call', () => {
  const stack = useStack({ real: true, configure: withExposed });
  const statusOf = async (id) => (await stack.client.runs.get(id)).status;
  const refund = (mcp) => mcp.begin('kit_refund', { amount: 5 });

  /** A server that shares nothing with the first but the services. */
  async function anotherServer(mcp = {}) {
    const options = { worker: false, root: stack.root };
    return stack.serve({}, await openForTest(withExposed(stack.config, mcp), stack.env, options));
  }

  it.each(CLIENTS)('outlives the connection of %s, and gives its result to the next', async (kind) => {
    const viewers = async () => /^runtree_subscribers (\d+)/m.exec((await stack.service.metrics()).text)[1];
    const first = await connect(kind, stack.url, stack.key);
    const call = refund(first);
    const [runId, awaitId] = [await call.runId(), await call.awaitId()];
    expect(await viewers()).toBe('1');
    await first.client.close();
    await expect.poll(viewers).toBe('0');

    const later = (await connect(kind, stack.url, stack.key)).begin('runtree_result', { runId });
    expect(await later.awaitId()).toBe(awaitId);
    await stack.client.awaits.answer(awaitId, { approved: true });
    expect((await later.result).structuredContent).toEqual({ refunded: 5 });
  });

  it("ends on a cancel that reaches another server, and another client's same request does not", async () => {
    const other = await anotherServer();
    const balancer = (url, init) => fetch(init.body?.includes('cancelled') ? `${other.url}/mcp` : url, init);
    const mine = refund(await connect(CLIENTS[0], stack.url, stack.key, { fetch: balancer }));
    const myRun = await mine.runId();
    const theirRun = await refund(await connect(CLIENTS[0], stack.url, stack.key)).runId();
    mine.cancel();
    await expect.poll(() => statusOf(myRun)).toBe('canceled');
    await expect.poll(() => statusOf(theirRun)).toBe('waiting');
  });

  it('is the one that is canceled when a resumed session uses a request id again', async () => {
    const post = (message) =>
      fetch(`${stack.url}/mcp`, {
        method: 'POST',
        headers: { authorization: `Bearer ${stack.key}`, 'mcp-session-id': 'resumed' },
        body: JSON.stringify({ jsonrpc: '2.0', ...message }),
      });
    const start = async () => {
      const params = { name: 'kit_refund', arguments: { amount: 5 }, _meta: { progressToken: 1 } };
      for await (const chunk of (await post({ id: 1, method: 'tools/call', params })).body)
        return /run_\w+/.exec(Buffer.from(chunk).toString())[0];
    };
    const [before, after] = [await start(), await start()];
    expect((await post({ method: 'notifications/cancelled', params: { requestId: 1 } })).status).toBe(202);
    expect(await statusOf(after)).toBe('canceled');
    await expect.poll(() => statusOf(before)).toBe('waiting');
  });

  it('is named when the wait is over, and can then be canceled', async () => {
    const { call } = await connect(CLIENTS[2], (await anotherServer({ maxWait: 100 })).url, stack.key);
    const pending = await call('kit_refund', { amount: 5 });
    const runId = runIdOf(pending);
    expect(pending).toMatchObject({ isError: true, _meta: { 'runtree/status': 'pending' } });
    expect(textOf(pending)).toContain(`call runtree_result with {"runId":"${runId}"}`);
    await expect.poll(async () => textOf(await call('runtree_result', { runId }))).toContain('approval of kit.refund');
    expect(textOf(await call('runtree_cancel', { runId }))).toBe(`Run ${runId} is canceled.`);
    expect(await call('runtree_result', { runId })).toMatchObject({ _meta: { 'runtree/status': 'canceled' } });
  });

  it.each([CLIENTS[0], CLIENTS[2]])('is named to %s by a server that shuts down', async (kind) => {
    const server = await stack.serve();
    const call = refund(await connect(kind, server.url, stack.key));
    await call.awaitId();
    await server.close();
    expect((await call.result)._meta).toMatchObject({
      'runtree/runId': await call.runId(),
      'runtree/status': 'pending',
    });
    expect(await statusOf(await call.runId())).toBe('waiting');
  });

  it('keeps reporting while it waits for a person', async () => {
    const timers = vi.spyOn(globalThis, 'setInterval');
    onTestFinished(() => timers.mockRestore());
    const call = refund(await connect(CLIENTS[0], stack.url, stack.key));
    const awaitId = await call.awaitId();
    const [beat] = timers.mock.calls.find(([callback]) => callback.name === 'beat');
    await beat();
    await call.sees(new RegExp(`is waiting\\. Waiting for a person's approval of kit.refund \\(${awaitId}`));
  });
});
