import { createHash } from 'node:crypto';
import type { Store } from '../../store/store.js';
import { findReplay, type Idempotency } from '../../store/writes/idempotency.js';

/** One JSON-RPC request of one client. */
export interface McpRequest {
  tenant: string;
  /** The client's `Mcp-Session-Id`. */
  session: string;
  id: string | number;
}

/** Which run a request started. It is kept in the store, as the request's cancel may reach another server. */
export interface RequestRuns {
  remember(request: McpRequest, runId: string): Promise<void>;
  find(request: McpRequest): Promise<string | undefined>;
}

/** The rows lie among the idempotency keys, and so go with their run. No caller's key can hold a line break. */
function keyOf({ tenant, session, id }: McpRequest): Idempotency {
  const digest = createHash('sha256').update(JSON.stringify([session, id]));
  return { tenant, key: `mcp\n${digest.digest('hex')}`, requestHash: '' };
}

export function requestRuns(store: Store): RequestRuns {
  return {
    async remember(request, runId) {
      const { tenant, key, requestHash } = keyOf(request);
      await store.query((sql) =>
        sql
          .insertInto('idempotency')
          .values({ tenant, key, request_hash: requestHash, run_id: runId })
          // A client that resumes its session counts its requests from the start again.
          .onConflict((conflict) => conflict.columns(['tenant', 'key']).doUpdateSet({ run_id: runId }))
          .execute(),
      );
    },
    find: (request) => store.query((sql) => findReplay(sql, keyOf(request))),
  };
}
