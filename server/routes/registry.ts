import type { App } from '../context.js';

export function addRegistryRoutes(_app: App): void {}
