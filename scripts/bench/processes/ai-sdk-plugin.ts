import { AiSdkPlugin } from '@temporalio/ai-sdk';
import { customProvider } from 'ai';
import { languageModel } from './language-model.js';

export const plugin = new AiSdkPlugin({
  modelProvider: customProvider({ languageModels: { instant: languageModel } }),
});
