import { createHash } from 'node:crypto';
import type { AgentSpec, ToolSpec } from './design.js';
import type { Place } from './problems.js';

const MAX_NAME_LENGTH = 128;
// A dot parts the toolset from the tool in an id, so only the tool's own name may hold more of them.
const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_-]*$/u;
const TOOL_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u;

export function isToolName(name: string): boolean {
  return name !== '__proto__' && name.length <= MAX_NAME_LENGTH && TOOL_NAME.test(name);
}

export function checkName(kind: 'agent' | 'toolset' | 'tool', name: unknown, place: Place): void {
  if (typeof name !== 'string') place.report(`Expected the ${kind}'s name as the first argument`);
  else if (name === '__proto__' || (kind === 'toolset' && name === 'runtree'))
    place.report(`The name "${name}" is reserved. Choose another`);
  else if (name.length > MAX_NAME_LENGTH || !(kind === 'tool' ? TOOL_NAME : NAME).test(name)) {
    const signs = kind === 'tool' ? '_, and after the first also - and .' : '_, and after the first also -';
    place.report(
      `${JSON.stringify(name)} is not a legal name. Use 1 to ${MAX_NAME_LENGTH} letters, digits or ${signs}`,
    );
  }
}

const LEGAL_FOR_MODELS = /^[a-zA-Z_][a-zA-Z0-9_-]{0,63}$/;
const BUILT_IN = ['ask_user', 'read_result'];

type Target = ToolSpec | AgentSpec;

const plainName = (target: Target): string => (target.kind === 'tool' ? `${target.toolset}_${target.name}` : target.id);

/**
 * Names one agent's tools for its model. A name depends only on the target and on those that spell the same plain
 * name: of these an agent keeps it, and tools give way.
 */
export function modelNames(targets: readonly Target[], reserved: readonly string[] = []): Map<Target, string> {
  const builtIn = [...BUILT_IN, ...reserved];
  const claims = new Map<string, number>();
  for (const name of targets.map(plainName)) claims.set(name, (claims.get(name) ?? 0) + 1);
  const taken = new Set([...claims.keys(), ...builtIn]);

  const nameOf = (target: Target): string => {
    const plain = plainName(target);
    const owned = target.kind === 'agent' || claims.get(plain) === 1;
    if (owned && LEGAL_FOR_MODELS.test(plain) && !builtIn.includes(plain)) return plain;
    const stem = plain.replace(/[^a-zA-Z0-9_-]+/g, '_').replace(/^(?=[\d-])/, '_');
    for (let salt = 0; ; salt++) {
      const digest = createHash('sha256').update(`${salt}:${target.id}`).digest('hex');
      const alias = `${stem.slice(0, 55)}_${digest.slice(0, 8)}`;
      if (taken.has(alias)) continue;
      taken.add(alias);
      return alias;
    }
  };
  return new Map(targets.map((target) => [target, nameOf(target)]));
}
