import { onTestFinished } from 'vitest';
import { createRegistry } from '../../runtime/registry/index.js';
import { openStore } from '../../store/store.js';

export const ping = { name: 'ping', description: 'Answers' };

/** A request for a lease on a URL that nothing calls. */
export function offer(name, toolset = {}, more = {}) {
  return { toolset: { name, version: '1.0.0', tools: [ping], ...toolset }, url: 'http://127.0.0.1:1/mcp', ...more };
}

/** What a worker with this `registry` config sees in a service's database. */
export async function lookupOf({ env }, registry = {}) {
  const store = await openStore({ url: env.RUNTREE_DATABASE_URL, root: '.' });
  onTestFinished(() => store.close());
  return createRegistry({ config: { registry }, store });
}
