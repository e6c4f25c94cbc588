import type { ProviderKeyOperations } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import { invalidRequest, parseRequest } from '../../contracts/issues.js';
import { nameSchema, providerKeyRequestSchema } from '../../contracts/requests.js';
import { listProviderKeys, removeProviderKey, saveProviderKey } from '../../store/provider-keys.js';
import type { Scope } from './scope.js';

export function providerKeyOperations({ store, tenant, vault, models }: Scope): ProviderKeyOperations {
  return {
    set: async (provider, request) => {
      const { apiKey } = parseRequest(providerKeyRequestSchema, request);
      // A key that no model would use must not look as if it had taken effect.
      const usable = models.keyedProviders();
      if (!usable.includes(provider)) {
        const message =
          usable.length > 0
            ? `Expected one of: ${usable.join(', ')}`
            : "No model is configured as a 'provider:model' string";
        throw invalidRequest([{ path: 'provider', message }]);
      }
      const updatedAt = new Date().toISOString();
      const row = { tenant, provider, updated_at: updatedAt, ...vault.seal({ tenant, provider }, apiKey) };
      await store.query((sql) => saveProviderKey(sql, row));
      return { provider, updatedAt };
    },
    list: async () => ({ providerKeys: await store.query((sql) => listProviderKeys(sql, tenant)) }),
    delete: async (provider) => {
      if (
        nameSchema.safeParse(provider).success &&
        (await store.query((sql) => removeProviderKey(sql, tenant, provider)))
      )
        return;
      throw new RuntreeError('not_found', 'The tenant has no key for that provider.');
    },
  };
}
