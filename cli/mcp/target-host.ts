import type { Logger } from '../../contracts/logger.js';
import type { McpHost } from '../../server/mcp/backend.js';
import { within } from '../../tools/within.js';
import { openTarget, type Target } from '../target/target.js';

const LAST_REQUESTS_MS = 2_000;

/**
 * Serves requests from the command's target. A client keeps us for hours, in which a `dev` comes and goes, and a
 * `runtree run` must not wait for us. So another process is joined for one request at a time; any other target is kept.
 */
export function targetHost(logger: Logger, signal: AbortSignal): McpHost & { close(): Promise<void> } {
  let kept: Target | undefined;
  let opening: Promise<unknown> = Promise.resolve();
  let joined: { target: Target; users: number } | undefined;
  const requests = new Set<Promise<unknown>>();

  async function take(): Promise<{ target: Target; release(): Promise<void> }> {
    if (kept) return { target: kept, release: async () => {} };
    if (!joined || joined.target.gone?.aborted) {
      signal.throwIfAborted();
      const target = await openTarget({ worker: 'always', signal });
      if (!target.gone) {
        kept = target;
        return take();
      }
      joined = { target, users: 0 };
    }
    const held = joined;
    held.users++;
    const release = async (): Promise<void> => {
      if (--held.users > 0) return;
      if (joined === held) joined = undefined;
      await held.target.close();
    };
    return { target: held.target, release };
  }

  const lend: McpHost['use'] = async (serve) => {
    // One at a time, or two requests would each start services.
    const taking = opening.then(take);
    opening = taking.catch(() => {});
    const { target, release } = await taking;
    try {
      return await serve({ api: target.api, catalog: await target.mcpCatalog(), stop: target.gone });
    } finally {
      await release();
    }
  };

  return {
    logger,
    use(serve) {
      const request = lend(serve);
      requests.add(request);
      return request.finally(() => requests.delete(request));
    },
    async close() {
      await opening;
      // A client that is told to quit cancels its calls and closes at once. Those cancels must still reach their runs.
      await within(LAST_REQUESTS_MS, Promise.allSettled(requests));
      await (kept ?? joined?.target)?.close();
    },
  };
}
