/** How to make a model from a `'provider:model'` string. */
export interface ProviderEntry {
  package: string;
  /** The package's last major version that supports Node 20. */
  majorForNode20: number;
  factory: string;
  /** The provider's function that gives a model. Default `languageModel`. */
  method?: string;
  /** Variables that may hold the key. The first that is set wins. */
  keys: readonly string[];
  keyOptional?: boolean;
  urlVariable: string;
  /** Further settings for the factory, each from the first of its variables that is set. */
  variables?: Record<string, readonly string[]>;
  settings?: Record<string, string | boolean>;
  /** Says what is missing from the factory's settings, apart from the key. */
  missing?(settings: Record<string, unknown>): string | undefined;
}

const openai: ProviderEntry = {
  package: '@ai-sdk/openai',
  majorForNode20: 3,
  factory: 'createOpenAI',
  keys: ['OPENAI_API_KEY'],
  urlVariable: 'OPENAI_BASE_URL',
};

const azure: ProviderEntry = {
  package: '@ai-sdk/azure',
  majorForNode20: 3,
  factory: 'createAzure',
  keys: ['AZURE_API_KEY'],
  urlVariable: 'AZURE_BASE_URL',
  variables: { resourceName: ['AZURE_RESOURCE_NAME'] },
  missing: ({ baseURL, resourceName }) =>
    baseURL || resourceName ? undefined : 'an endpoint: set AZURE_RESOURCE_NAME or AZURE_BASE_URL',
};

const bedrock: ProviderEntry = {
  package: '@ai-sdk/amazon-bedrock',
  majorForNode20: 4,
  factory: 'createAmazonBedrock',
  keys: ['AWS_BEARER_TOKEN_BEDROCK'],
  keyOptional: true,
  urlVariable: 'AWS_ENDPOINT_URL_BEDROCK_RUNTIME',
  variables: {
    region: ['AWS_REGION', 'AWS_DEFAULT_REGION'],
    accessKeyId: ['AWS_ACCESS_KEY_ID'],
    secretAccessKey: ['AWS_SECRET_ACCESS_KEY'],
    sessionToken: ['AWS_SESSION_TOKEN'],
  },
  missing({ region, apiKey, accessKeyId, secretAccessKey }) {
    const credentials = 'credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_BEARER_TOKEN_BEDROCK';
    const signedIn = apiKey || (accessKeyId && secretAccessKey);
    return [!region && 'a region: set AWS_REGION', !signedIn && credentials].filter(Boolean).join('; and ');
  },
};

function compatible(name: string, baseURL?: string, hosted = false): ProviderEntry {
  const prefix = name.toUpperCase().replace('-', '_');
  return {
    package: '@ai-sdk/openai-compatible',
    majorForNode20: 2,
    factory: 'createOpenAICompatible',
    keys: [`${prefix}_API_KEY`],
    keyOptional: !hosted,
    urlVariable: `${prefix}_BASE_URL`,
    // Local servers report usage only when asked to.
    settings: { name, includeUsage: !hosted, ...(baseURL && { baseURL }) },
    missing: (settings) => (settings.baseURL ? undefined : `a URL: set ${prefix}_BASE_URL, or the model's baseUrl`),
  };
}

export const PROVIDERS: ReadonlyMap<string, ProviderEntry> = new Map(
  Object.entries({
    openai,
    'openai-chat': { ...openai, method: 'chat' },
    anthropic: {
      package: '@ai-sdk/anthropic',
      majorForNode20: 3,
      factory: 'createAnthropic',
      keys: ['ANTHROPIC_API_KEY'],
      urlVariable: 'ANTHROPIC_BASE_URL',
    },
    bedrock,
    google: {
      package: '@ai-sdk/google',
      majorForNode20: 3,
      factory: 'createGoogleGenerativeAI',
      keys: ['GOOGLE_GENERATIVE_AI_API_KEY', 'GEMINI_API_KEY'],
      urlVariable: 'GOOGLE_BASE_URL',
    },
    azure,
    'azure-chat': { ...azure, method: 'chat' },
    xai: {
      package: '@ai-sdk/xai',
      majorForNode20: 3,
      factory: 'createXai',
      keys: ['XAI_API_KEY'],
      urlVariable: 'XAI_BASE_URL',
    },
    mistral: compatible('mistral', 'https://api.mistral.ai/v1', true),
    perplexity: compatible('perplexity', 'https://api.perplexity.ai', true),
    ollama: compatible('ollama', 'http://localhost:11434/v1'),
    'openai-compatible': compatible('openai-compatible'),
  }),
);
