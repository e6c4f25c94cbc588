import { patiently } from '../activities/attempt.js';
import type { Functions } from '../activities/step-services.js';
import { readerIn } from '../codegen/load-project.js';
import type { RegistryLookup } from '../tools/registry-port.js';
import { createToolSources } from '../tools/sources.js';
import type { Parts } from './open-parts.js';

/** Adds handlers for the tools that runtree serves itself. */
export function withToolSources({ design, functions, memory }: Parts): Functions {
  const handlers = new Map(functions.handlers);
  for (const tool of design.tools.values())
    if (tool.origin?.kind === 'memory') handlers.set(tool.id, (args, context) => memory.call(tool, args, context));
  return { ...functions, handlers };
}

/** Commands, MCP servers and the registry's providers. */
export function openToolSources({ design, config, registry, root, env }: Parts): ReturnType<typeof createToolSources> {
  const headers = new Map(Object.entries(config.mcpHeaders ?? {}));
  const patient = (signal: AbortSignal): RegistryLookup => ({
    find: (...args) => patiently({ signal }, () => registry.find(...args)),
    instances: (...args) => patiently({ signal }, () => registry.instances(...args)),
    successors: (...args) => patiently({ signal }, () => registry.successors(...args)),
  });
  return createToolSources({ design, registry: patient, headers, root, env, readFile: readerIn(root) });
}
