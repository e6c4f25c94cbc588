import type { LanguageModelV3, LanguageModelV3CallOptions } from '@ai-sdk/provider';
import type { LanguageModel } from './model-config.js';

/** Gives any model the V3 interface. In what runtree sends and reads, V4 differs only in how a file holds its data. */
export function asV3(languageModel: LanguageModel): LanguageModelV3 {
  const model = languageModel as LanguageModelV3;
  if (languageModel.specificationVersion === 'v3') return model;
  return {
    specificationVersion: 'v3',
    provider: model.provider,
    modelId: model.modelId,
    supportedUrls: {},
    doGenerate: (options) => model.doGenerate(withTaggedFiles(options)),
    doStream: (options) => model.doStream(withTaggedFiles(options)),
  };
}

function withTaggedFiles(options: LanguageModelV3CallOptions): LanguageModelV3CallOptions {
  const prompt = options.prompt.map((message) => {
    if (message.role !== 'user') return message;
    const content = message.content.map((part) => {
      if (part.type !== 'file') return part;
      const { data } = part;
      return { ...part, data: data instanceof URL ? { type: 'url', url: data } : { type: 'data', data } };
    });
    return { ...message, content };
  });
  return { ...options, prompt } as LanguageModelV3CallOptions;
}
