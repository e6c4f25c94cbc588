// By shape, since a project may load another copy of runtree than the one that reads its design.
import type { Definition, ToolDefinition, ToolSelection } from './definitions.js';

function has(value: unknown, kind: string, ...keys: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return 'kind' in value && value.kind === kind && keys.every((key) => key in value);
}

export function isDefinition(value: unknown): value is Definition {
  return ['agent', 'flow', 'toolset'].some((kind) => has(value, kind, 'name', 'options'));
}

export function isTool(value: unknown): value is ToolDefinition {
  return has(value, 'tool', 'options');
}

export function isSelection(value: unknown): value is ToolSelection {
  return has(value, 'selection', 'toolset', 'names');
}
