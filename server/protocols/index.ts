import type { App, ServerContext } from '../context.js';
import { addA2aRoutes } from './a2a/routes.js';
import { addAgUiRoute } from './ag-ui/route.js';
import { addAiSdkRoutes } from './ai-sdk/routes.js';

/** The adapters keep no state: each request finds its place again from the log and from what the client sends. */
export function addProtocolRoutes(app: App, context: ServerContext): void {
  addAgUiRoute(app, context);
  addAiSdkRoutes(app, context);
  addA2aRoutes(app, context);
}
