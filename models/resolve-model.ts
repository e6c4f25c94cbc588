import { createHash } from 'node:crypto';
import { isJsonObject } from '../contracts/json.js';
import { asV3 } from './adapt-v4.js';
import type { ChainModel } from './chain-model.js';
import { dialectOf, providerOf } from './dialect.js';
import { inspectModel } from './inspect-model.js';
import { loadModel, type Project } from './load-model.js';
import { modelSchema, optionsSchema } from './options-schema.js';
import { fixedPricing, lookUpModel } from './pricing.js';
import { redactor, secretsIn } from './redact.js';

/** `path` is relative to the model's place in the config. */
export type Problem = { path: readonly PropertyKey[]; message: string };

/** Checks one model of the config, and makes it ready to call. Its `place` there stands in for an unknown endpoint. */
export async function resolveModel(choice: unknown, place: string, project: Project): Promise<ChainModel | Problem[]> {
  const bare = !isJsonObject(choice) || 'doStream' in choice;
  const parsed = optionsSchema.safeParse(bare ? { model: choice } : choice);
  if (!parsed.success) return parsed.error.issues.map(({ path, message }) => ({ path: bare ? [] : path, message }));
  const options = parsed.data;
  const problems = (...messages: string[]): Problem[] => messages.map((message) => ({ path: [], message }));

  if (typeof options.model !== 'string' && (options.baseUrl || options.apiKey || options.tenantKeys)) {
    return problems(
      "tenantKeys, baseUrl and apiKey go with a 'provider:model' string. Give a model object's to its provider",
    );
  }
  // Such a model is only ever called as a copy with a tenant's key.
  const given = options.tenantKeys === 'required' ? { ...options, apiKey: 'none' } : options;
  const model = typeof options.model === 'string' ? await loadModel(options.model, given, project) : options.model;
  if (Array.isArray(model)) return problems(...model);
  const outdated = modelSchema.safeParse(model).error;
  if (outdated) return problems(...outdated.issues.map(({ message }) => message));
  const { endpoint, secrets, missingKey } = inspectModel(model);
  if (missingKey) return problems(missingKey);

  const name = `${providerOf(model)}:${model.modelId}`;
  const published = await lookUpModel(providerOf(model), model.modelId);
  return {
    name,
    // An endpoint can hold a password, and the identity goes to Redis.
    identity: `${name}:${createHash('sha256')
      .update(endpoint || place)
      .digest('hex')
      .slice(0, 8)}`,
    model: asV3(model),
    spec: model.specificationVersion,
    dialect: dialectOf(model),
    options,
    pricing: options.price ? fixedPricing(options.price) : (published?.pricing ?? (() => null)),
    contextWindow: options.contextWindow ?? published?.contextWindow,
    redact: redactor([...secrets, options.apiKey ?? '', ...secretsIn(project.env)]),
  };
}
