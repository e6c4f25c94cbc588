import type { Design } from '../../dsl/design.js';
import type { Store } from '../../store/store.js';
import type { Config } from '../config.js';
import { type Catalog, catalogOf } from './catalog.js';
import { type RequestRuns, requestRuns } from './request-runs.js';

/** What the MCP server needs beyond a tenant's operations. */
export interface Exposure {
  catalog: Catalog;
  requests: RequestRuns;
}

export function createExposure({ design, config, store }: { design: Design; config: Config; store: Store }): Exposure {
  return { catalog: catalogOf(design, config.mcp), requests: requestRuns(store) };
}
