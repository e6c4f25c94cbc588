import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { startWorker } from '../runtime/worker-process.js';
import { gate, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';

const root = fileURLToPath(new URL('crash-project', import.meta.url));

describeWith(['temporal', 'redis', 'postgres'], 'a flow with fan-out, a route and a loop', () => {
  it('outlives a worker that is killed in its second round, and repeats no finished step', async () => {
    const requests = [];
    const stuck = gate();
    const witness = createServer(({ url }, response) => {
      const [, name, key] = url.split('/');
      requests.push({ name, key });
      const times = requests.filter((request) => request.name === name).length;
      if (name === 'judge' && times === 2) void stuck.pass();
      else response.end(JSON.stringify({ times, good: times > 1 }));
    });
    await once(witness.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => witness.close().closeAllConnections());
    const env = { ...(await realEnv()), WITNESS_URL: `http://127.0.0.1:${witness.address().port}` };
    const [service, worker] = await Promise.all([
      openForTest({}, env, { config: undefined, root, worker: false }),
      startWorker(root, env),
    ]);

    const { id } = await service.runs.start({ agent: 'essay', input: 'Go' });
    await stuck.reached;
    worker.kill('SIGKILL');
    await startWorker(root, env);

    expect((await service.finish(id)).output).toBe('{"times":2,"good":true}');
    const names = requests.map(({ name }) => name.replace(/left|right/, 'side'));
    expect(names).toEqual(['split', 'side', 'side', 'write', 'judge', 'write', 'judge', 'judge']);
    expect(requests.at(-1).key).toBe(requests.at(-2).key);
  });
});
