import type { LanguageModelV3 } from '@ai-sdk/provider';
import type { RoutedModels } from './model-config.js';
import type { ParsedOptions } from './options-schema.js';
import type { Pricing } from './pricing.js';

/** One model of the config, checked and ready to call. */
export interface ChainModel {
  /** `provider:modelId` */
  name: string;
  model: LanguageModelV3;
  options: ParsedOptions;
  pricing: Pricing;
  contextWindow: number | undefined;
}

/** What stands behind one key of the config. Without a routing function there is one chain, named ''. */
export interface Routes {
  chains: Map<string, ChainModel[]>;
  route?: RoutedModels['route'];
}
