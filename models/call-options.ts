import type { LanguageModelV3CallOptions, LanguageModelV3FunctionTool } from '@ai-sdk/provider';
import { isJsonObject, type JsonObject } from '../contracts/json.js';
import type { ProviderData } from '../contracts/messages.js';
import { type ModelSettings, modelSettingsSchema } from '../contracts/model-settings.js';
import type { ChainModel } from './chain-model.js';
import type { ModelRequest } from './model-port.js';
import { toPrompt } from './prompt.js';
import { markBreakpoints } from './prompt-cache.js';
import { fitThinking, reasoningOptions, thinkingIfAllowed } from './reasoning.js';
import { withToolsAsText } from './text-tools.js';
import { toolSchema } from './tool-schema.js';
import { wireToolName } from './wire-names.js';

const SETTING_NAMES = modelSettingsSchema.keyof().options;

/** The agent's settings over the model's. */
export function settingsFor({ options }: ChainModel, agent: ModelSettings): ModelSettings {
  const entries = SETTING_NAMES.map((name) => [name, agent[name] ?? options[name]]);
  return {
    ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    providerOptions: mergeOptions(options.providerOptions, agent.providerOptions),
  };
}

/** All that is sent for one request. What the user did not set is left out. */
export function callOptions(
  model: ChainModel,
  given: ModelRequest,
  { reasoningEffort, promptCache, providerOptions, ...sampling }: ModelSettings,
): LanguageModelV3CallOptions {
  // With no tools on offer, as in a last turn, Bedrock's package would drop the earlier calls and their results.
  const asText = model.options.toolCalls === 'text' || (model.dialect === 'bedrock' && given.tools.length === 0);
  const request = asText ? withToolsAsText(given) : given;
  const reasoning = reasoningEffort && reasoningOptions(reasoningEffort, model, providerOptions ?? {});
  const derived = reasoning && 'providerOptions' in reasoning ? reasoning.providerOptions : {};
  const prompt = toPrompt(request, model);
  const merged = thinkingIfAllowed(prompt, mergeOptions(derived, providerOptions), model);
  const options: LanguageModelV3CallOptions = {
    ...sampling,
    ...reasoning,
    prompt,
    ...(request.tools.length > 0 && { tools: request.tools.map((tool) => toTool(tool, model)) }),
    ...(Object.keys(merged).length > 0 && { providerOptions: merged }),
    ...(sampling.maxOutputTokens && fitThinking(sampling.maxOutputTokens, merged, model)),
  };
  // Mistral has its own name for the seed, and refuses a field that it does not know.
  if (options.seed !== undefined && String(model.options.model).startsWith('mistral:')) {
    options.providerOptions = mergeOptions({ mistral: { random_seed: options.seed } }, merged);
    options.seed = undefined;
  }
  markBreakpoints(options, promptCache, model.dialect);
  return options;
}

function toTool(tool: ModelRequest['tools'][number], { dialect }: ChainModel): LanguageModelV3FunctionTool {
  return {
    type: 'function',
    name: wireToolName(tool.name),
    ...(tool.description.trim() && { description: tool.description.toWellFormed() }),
    inputSchema: toolSchema(tool.schema, dialect),
    // Left unsaid, the Responses API turns strict, and makes every optional field required.
    ...(dialect === 'openai' && { strict: false }),
  };
}

function mergeOptions(base: ProviderData = {}, over: ProviderData = {}): ProviderData {
  const providers = Object.keys({ ...base, ...over });
  return Object.fromEntries(providers.map((name) => [name, mergeFields(base[name] ?? {}, over[name] ?? {})]));
}

/** Objects merge, unless they are of different `type`s, whose fields do not mix. */
function mergeFields(base: JsonObject, over: JsonObject): JsonObject {
  const fields = Object.entries({ ...base, ...over }).map(([name, value]) => {
    const under = base[name];
    const mix = isJsonObject(under) && isJsonObject(value) && (value.type ?? under.type) === under.type;
    return [name, mix ? mergeFields(under, value) : value];
  });
  return Object.fromEntries(fields);
}
