import type { LanguageModelV3 } from '@ai-sdk/provider';
import type { Dialect } from './dialect.js';
import type { RoutedModels } from './model-config.js';
import type { ParsedOptions } from './options-schema.js';
import type { Pricing } from './pricing.js';

/** One model of the config, checked and ready to call. */
export interface ChainModel {
  /** `provider:modelId` */
  name: string;
  /** Tells apart models of one name at different endpoints. It is the same in every process. */
  identity: string;
  /** A V4 model is behind an adapter. */
  model: LanguageModelV3;
  spec: 'v3' | 'v4';
  dialect: Dialect;
  /** Its `middleware` starts with the config's own. */
  options: ParsedOptions;
  pricing: Pricing;
  contextWindow: number | undefined;
  /** Takes keys out of text that came from the provider. */
  redact(text: string): string;
}

/** What stands behind one key of the config. Without a routing function there is one chain, named ''. */
export interface Routes {
  chains: Map<string, ChainModel[]>;
  route?: RoutedModels['route'];
}
