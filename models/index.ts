export type {
  LanguageModel,
  ModelChain,
  ModelChoice,
  ModelMiddleware,
  ModelOptions,
  ModelPrice,
  ModelsConfig,
  ModelTurn,
  RoutedModels,
} from './model-config.js';
