import { createHash } from 'node:crypto';
import { type ErrorInfo, errorInfo, messageOf, RuntreeError } from '../contracts/errors.js';
import { asV3 } from './adapt-v4.js';
import type { ChainModel } from './chain-model.js';
import { loadModel, type Project } from './load-model.js';
import { redactor } from './redact.js';

/** A tenant's own key for a provider, if it has stored one. */
export type TenantKeys = (tenant: string, provider: string) => Promise<string | undefined>;

/** Whose keys a model takes. A model object has its key built in, and so takes none. */
export function keyedProvider({ options }: ChainModel): string | undefined {
  if (typeof options.model !== 'string' || options.tenantKeys === false) return undefined;
  return options.keyName ?? options.model.replace(/(-chat)?:.*/s, '');
}

/** Throws if a tenant's key for one endpoint would also be sent to another. */
export function assertKeysStayApart(models: readonly ChainModel[]): void {
  const endpointOf = ({ options: { model, baseUrl } }: ChainModel): string =>
    baseUrl ? new URL(baseUrl).origin : String(model).replace(/(-chat)?:.*/s, '');
  const owners = new Map<string, ChainModel>();
  for (const model of models) {
    const name = keyedProvider(model);
    if (name === undefined) continue;
    const owner = owners.get(name) ?? model;
    owners.set(name, owner);
    if (endpointOf(owner) === endpointOf(model)) continue;
    throw new RuntreeError(
      'invalid_config',
      `${owner.name} and ${model.name} are at different endpoints, and would both be sent a tenant's key "${name}". Give one of them a \`keyName\`, or \`tenantKeys: false\`.`,
    );
  }
}

/** The model as one tenant calls it: with its own key, and then with its own breaker and rate limit. */
export async function forTenant(
  model: ChainModel,
  tenant: string,
  keys: TenantKeys | undefined,
  project: Project,
): Promise<ChainModel | ErrorInfo> {
  const { options } = model;
  const provider = keyedProvider(model);
  let apiKey: string | undefined;
  try {
    apiKey = provider === undefined ? undefined : await keys?.(tenant, provider);
  } catch (error) {
    return errorInfo(
      error instanceof RuntreeError && error.code === 'unavailable' ? 'unavailable' : 'model_auth',
      messageOf(error),
    );
  }
  if (apiKey === undefined) {
    if (options.tenantKeys !== 'required') return model;
    return errorInfo(
      'model_auth',
      `${model.name} needs the tenant's own key. Store one with PUT /v1/provider-keys/${provider}.`,
    );
  }

  const redactOwn = redactor([apiKey]);
  const redact = (text: string): string => model.redact(redactOwn(text));
  const loaded = await loadModel(String(options.model), { baseUrl: options.baseUrl, apiKey }, project);
  if (Array.isArray(loaded)) return errorInfo('model_auth', redact(loaded.join('; ')));
  const account = createHash('sha256').update(tenant).digest('hex').slice(0, 16);
  const { rateLimit } = options;
  return {
    ...model,
    identity: `${model.identity}:${account}`,
    model: asV3(loaded),
    options: {
      ...options,
      rateLimit: rateLimit?.bucket ? { ...rateLimit, bucket: `${rateLimit.bucket}:${account}` } : rateLimit,
    },
    redact,
  };
}
