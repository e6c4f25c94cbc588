import type { LanguageModelV3 } from '@ai-sdk/provider';
import { RuntreeError } from '../contracts/errors.js';
import { describeIssues, formatPath, type Issue } from '../contracts/issues.js';
import { isJsonObject } from '../contracts/json.js';
import type { ChainModel, Routes } from './chain-model.js';
import type { ModelsConfig } from './model-config.js';
import { optionsSchema } from './options-schema.js';
import { fixedPricing, lookUpModel } from './pricing.js';

export async function resolveConfig(config: ModelsConfig): Promise<Map<string, Routes>> {
  const issues: Issue[] = [];
  const routes = new Map<string, Routes>();
  for (const [key, chain] of Object.entries(config.models)) {
    const models: ChainModel[] = [];
    for (const choice of [chain].flat()) {
      const parsed = optionsSchema.safeParse(
        isJsonObject(choice) && !('doStream' in choice) ? choice : { model: choice },
      );
      if (!parsed.success) {
        for (const { path, message } of parsed.error.issues)
          issues.push({ path: formatPath(['models', key, ...path]), message });
        continue;
      }
      const options = parsed.data;
      if (typeof options.model === 'string') {
        issues.push({ path: `models.${key}`, message: 'Expected a model object' });
        continue;
      }
      const model = options.model as LanguageModelV3;
      const provider = model.provider.split('.')[0] ?? '';
      const known = await lookUpModel(provider, model.modelId);
      const pricing = options.price ? fixedPricing(options.price) : (known?.pricing ?? (() => null));
      models.push({
        name: `${provider}:${model.modelId}`,
        model,
        options,
        pricing,
        contextWindow: options.contextWindow ?? known?.contextWindow,
      });
    }
    routes.set(key, { chains: new Map([['', models]]) });
  }
  if (issues.length > 0) throw new RuntreeError('invalid_config', describeIssues(issues), { details: issues });
  return routes;
}
