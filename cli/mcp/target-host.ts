import type { Logger } from '../../contracts/logger.js';
import type { McpHost } from '../../server/mcp/backend.js';
import { openTarget, type Target } from '../target/target.js';

/**
 * Serves requests from the command's target. A client keeps us for hours, in which a `dev` comes and goes, and a
 * `runtree run` must not wait for us. So another process is joined for one request at a time; any other target is kept.
 */
export function targetHost(logger: Logger, signal: AbortSignal): McpHost & { close(): Promise<void> } {
  let kept: Target | undefined;
  let opening: Promise<unknown> = Promise.resolve();
  let joined: { target: Target; users: number } | undefined;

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

  return {
    logger,
    async use(serve) {
      // One at a time, or two requests would each start services.
      const taking = opening.then(take);
      opening = taking.catch(() => {});
      const { target, release } = await taking;
      try {
        return await serve({ api: target.api, catalog: await target.mcpCatalog(), stop: target.gone });
      } finally {
        await release();
      }
    },
    async close() {
      await opening;
      await (kept ?? joined?.target)?.close();
    },
  };
}
