export type {
  LanguageModel,
  ModelChain,
  ModelChoice,
  ModelMiddleware,
  ModelOptions,
  ModelPrice,
  ModelsConfig,
  ModelTurn,
  ResponseStore,
  RoutedModels,
} from './model-config.js';
export { responseCache } from './response-cache.js';
