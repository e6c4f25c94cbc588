// Builders only record what they are given. `buildDesign` checks it, so that it can report every problem at once.
import type { z } from 'zod';
import type {
  AgentDefinition,
  AgentOptions,
  ToolDefinition,
  ToolOptions,
  ToolsetDefinition,
  ToolsetOptions,
} from './definitions.js';

/** Declares a tool. Its key in a toolset is its name, and its handler goes in `runtree.config.ts`. */
export function tool<Args extends z.ZodType = z.ZodType, Returns extends z.ZodType = z.ZodType>(
  options: ToolOptions<Args, Returns>,
): ToolDefinition<Args, Returns> {
  return { kind: 'tool', options };
}

/** Declares a named group of tools. */
export function toolset<Tools extends Record<string, ToolDefinition>>(
  name: string,
  options: ToolsetOptions<Tools>,
): ToolsetDefinition<Tools> {
  const definition: ToolsetDefinition<Tools> = {
    kind: 'toolset',
    name,
    options,
    pick: (...names) => ({ kind: 'selection', toolset: definition, names }),
  };
  return definition;
}

// Not generic: with a type parameter, an agent that names itself in `uses` would need a type annotation.
/** Declares an agent. */
export function agent(name: string, options: AgentOptions): AgentDefinition {
  return { kind: 'agent', name, options };
}
