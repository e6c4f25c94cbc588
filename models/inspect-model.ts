import { LoadAPIKeyError } from '@ai-sdk/provider';
import { isJsonObject } from '../contracts/json.js';
import type { LanguageModel } from './model-config.js';
import { SECRET_NAME } from './redact.js';

export interface ModelFacts {
  endpoint: string;
  secrets: string[];
  missingKey?: string;
}

/**
 * Reads the `config` that the AI SDK's own models carry. It is no part of their spec, so all of this is optional: a
 * model without it is told apart by its place in the config, and its missing key shows at the first call.
 */
export function inspectModel(model: LanguageModel): ModelFacts {
  const config: Record<string, unknown> = 'config' in model && isJsonObject(model.config) ? model.config : {};
  const facts: ModelFacts = { endpoint: '', secrets: [] };
  try {
    const endpoint = read(config.baseURL ?? config.baseUrl ?? config.url, { path: '', modelId: model.modelId });
    if (typeof endpoint === 'string') facts.endpoint = endpoint;
    const headers = read(config.headers);
    for (const [name, value] of Object.entries(isJsonObject(headers) ? headers : {})) {
      if (SECRET_NAME.test(name) && typeof value === 'string') facts.secrets.push(value.replace(/^Bearer /, ''));
    }
  } catch (error) {
    if (LoadAPIKeyError.isInstance(error)) facts.missingKey = error.message;
  }
  return facts;
}

/** An async function may fetch a token, which start-up must not wait for or cause. */
function read(source: unknown, argument?: unknown): unknown {
  if (typeof source !== 'function') return source;
  if (source.constructor !== Function) return undefined;
  const value: unknown = source(argument);
  if (value instanceof Promise) value.catch(() => {});
  return value;
}
