import type { Config } from 'runtree';
import type { ScriptedModel } from 'runtree/testing';
import { standInModel } from './stand-in/model.js';

/** A real model where the environment has a key or a URL for one, and otherwise the stand-in. */
export function chooseModel(
  env: NodeJS.ProcessEnv,
  standIn: () => ScriptedModel = standInModel,
): Config['models'][string] {
  const { AUDIT_MODEL: name } = env;
  if (env.ANTHROPIC_API_KEY) return `anthropic:${name || 'claude-sonnet-4-5'}`;
  if (env.OPENAI_API_KEY) return `openai:${name || 'gpt-5-mini'}`;
  if (env.OPENAI_COMPATIBLE_BASE_URL) {
    if (!name) throw new Error("OPENAI_COMPATIBLE_BASE_URL is set. Set AUDIT_MODEL to one of that server's models.");
    return `openai-compatible:${name}`;
  }
  return { model: standIn(), price: { input: 0, output: 0 } };
}
