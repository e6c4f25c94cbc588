import type { RequestId, ServerContext } from '@modelcontextprotocol/server';
import type { Api } from '../../contracts/api.js';
import type { Logger } from '../../contracts/logger.js';
import type { Catalog } from '../../runtime/mcp/catalog.js';

/** What one request is served from. */
export interface Backend {
  /** It has no way to answer an await, so no call can approve itself, whatever the key's scopes. */
  api: Pick<Api, 'runs' | 'blobs'> & { awaits: Pick<Api['awaits'], 'list'> };
  catalog: Catalog;
  /** Aborts when calls must stop waiting for their runs. */
  stop?: AbortSignal;
  /** Told of each run that a call starts, before the client is. */
  onStart?(request: RequestId, runId: string): Promise<void>;
}

/** What a transport gives the server. */
export interface McpHost {
  logger: Logger;
  /** Lends a backend for the time of one request. */
  use<T>(serve: (backend: Backend) => Promise<T>): Promise<T>;
}

/** One `tools/call`. */
export interface Call extends Backend {
  request: ServerContext['mcpReq'];
  args: Record<string, unknown>;
  logger: Logger;
}
