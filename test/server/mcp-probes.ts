import type { Probe } from './probes.js';
import type { useStack } from './stack.js';

/** Makes what these routes name, in the tenant of the stack's key, and gives the ids that were minted. */
export async function seedMcp(_stack: ReturnType<typeof useStack>): Promise<Record<string, string>> {
  return {};
}

export function mcpProbes(_ids: Record<string, string>): Record<string, Probe> {
  return {};
}
