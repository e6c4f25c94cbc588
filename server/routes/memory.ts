import type { App } from '../context.js';

export function addMemoryRoutes(_app: App): void {}
