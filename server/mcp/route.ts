import type { App, ServerContext } from '../context.js';

export function addMcpRoute(_app: App, _context: ServerContext): void {}
