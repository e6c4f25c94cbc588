import type { Functions } from '../activities/step-services.js';
import type { Parts } from './open-parts.js';

/** Adds handlers for the tools that runtree serves itself. */
export function withToolSources({ design, functions, memory }: Parts): Functions {
  const handlers = new Map(functions.handlers);
  for (const tool of design.tools.values())
    if (tool.origin?.kind === 'memory') handlers.set(tool.id, (args, context) => memory.call(tool, args, context));
  return { ...functions, handlers };
}
