import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../contracts/errors.js';
import type { LanguageModel } from './model-config.js';
import { baseUrlSchema } from './options-schema.js';
import { PROVIDERS, type ProviderEntry } from './providers.js';

export interface Project {
  /** The project's folder, from which provider packages are resolved. */
  root: string;
  env: Record<string, string | undefined>;
}

/** Makes the model that a `'provider:model'` string names, or says all that is missing. */
export async function loadModel(
  text: string,
  given: { baseUrl?: string; apiKey?: string },
  { root, env }: Project,
): Promise<LanguageModel | string[]> {
  const [, name = '', modelId = ''] = /^([^:]*):(\S+)$/.exec(text) ?? [];
  const provider = PROVIDERS.get(name);
  if (!provider) {
    return [`"${text}" is not 'provider:model' with one of these providers: ${[...PROVIDERS.keys()].join(', ')}`];
  }
  const first = (names: readonly string[]): string | undefined => names.map((n) => env[n]?.trim()).find(Boolean);
  const baseURL = given.baseUrl ?? first([provider.urlVariable]);
  const settings: Record<string, unknown> = {
    ...provider.settings,
    ...Object.fromEntries(Object.entries(provider.variables ?? {}).map(([key, names]) => [key, first(names)])),
    ...(baseURL && { baseURL }),
    apiKey: given.apiKey || first(provider.keys),
  };
  const entry = findPackage(provider, root);
  const version = Number.parseInt(process.versions.node, 10) < 22 ? `@${provider.majorForNode20}` : '';
  const needs = [
    !entry && `a package: run npm install ${provider.package}${version}`,
    !settings.apiKey && !provider.keyOptional && `a key: set ${provider.keys.join(' or ')}, or the model's apiKey`,
    baseURL && !baseUrlSchema.safeParse(baseURL).success && `an http or https URL in ${provider.urlVariable}`,
    provider.missing?.(settings),
  ].filter(Boolean);
  if (!entry || needs.length > 0) return needs.map((need) => `${text} needs ${need}`);
  try {
    const exported = await import(pathToFileURL(entry).href);
    return exported[provider.factory](settings)[provider.method ?? 'languageModel'](modelId);
  } catch (error) {
    return [`${text} could not be made with ${provider.package}: ${messageOf(error)}`];
  }
}

function findPackage(provider: ProviderEntry, root: string): string | undefined {
  try {
    return createRequire(resolve(root, 'package.json')).resolve(provider.package);
  } catch {
    return undefined;
  }
}
