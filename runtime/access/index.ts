import { RuntreeError } from '../../contracts/errors.js';
import type { Logger } from '../../contracts/logger.js';
import { impliedScopes } from '../../contracts/scopes.js';
import type { ParsedTokenRequest, Token } from '../../contracts/tokens.js';
import { findKey } from '../../store/api-keys.js';
import type { Store } from '../../store/store.js';
import { addToken, findToken, isToken } from '../../store/tokens.js';
import type { ServiceApi } from '../runtime.js';
import { confine } from './confine.js';
import { assertScope, type Grant, notForTokens } from './grant.js';
import { Revocations } from './revocations.js';

export { assertScope, type Grant, isToken };

/** Who may do what, for the server. */
export interface Access {
  /** What a key or a token stands for, unless it is unknown, revoked or expired. */
  authenticate(secret: string): Promise<Grant | undefined>;
  /** Narrows the operations of the grant's tenant to what its token reaches and is shown. Routes check the scopes. */
  confine(api: ServiceApi, grant: Grant): ServiceApi;
  /** Makes a token that has no more than the grant, whose operations `api` holds. */
  createToken(api: ServiceApi, grant: Grant, request: ParsedTokenRequest): Promise<Token>;
  /** Calls back when the grant's key is revoked or its token expires, unless `signal` has aborted by then. */
  watch(grant: Grant, signal: AbortSignal, onEnd: (why: RuntreeError) => void): void;
  close(): Promise<void>;
}

export function createAccess({ store, logger }: { store: Store; logger: Logger }): Access {
  const revocations = new Revocations(store, logger);
  return {
    async authenticate(secret) {
      if (isToken(secret)) {
        const found = await store.query((sql) => findToken(sql, secret));
        if (!found) return undefined;
        const { limits, ...holder } = found;
        return { ...holder, actor: `token:${holder.keyId ?? 'dev'}`, token: limits };
      }
      const key = await store.query((sql) => findKey(sql, secret));
      if (!key) return undefined;
      const scopes = impliedScopes(key.scopes ?? ['admin']);
      return { tenant: key.tenant, actor: `key:${key.id}`, scopes, keyId: key.id, token: null };
    },

    confine: (api, { tenant, token }) => (token ? confine(api, store, tenant, token) : api),

    async createToken(api, grant, { runId = null, sessionId = null, agent = null, profile, labels, ...request }) {
      if (grant.token) throw notForTokens('make tokens');
      const scopes = impliedScopes(request.scopes);
      for (const scope of scopes) assertScope(grant, scope);
      if (runId !== null) await api.runs.events(runId, { limit: 1 });
      if (agent !== null && !(await api.agents.list()).agents.some(({ name }) => name === agent)) {
        throw new RuntreeError('not_found', 'The design has no such agent. GET /v1/agents lists them.');
      }
      const expiresAt = new Date(Date.now() + request.expiresIn).toISOString();
      const limits = { runId, sessionId, agent, profile, expiresAt, ...(labels && { labels }) };
      const { tenant, keyId } = grant;
      return { token: await store.query((sql) => addToken(sql, { tenant, keyId, scopes, limits })), scopes, ...limits };
    },

    watch({ keyId, token }, signal, onEnd) {
      if (signal.aborted) return;
      const end = (message: string) => (): void => onEnd(new RuntreeError('unauthorized', message));
      if (keyId) signal.addEventListener('abort', revocations.watch(keyId, end('The key was revoked.')));
      if (!token) return;
      const timer = setTimeout(end('The token has expired. Get a new one.'), Date.parse(token.expiresAt) - Date.now());
      signal.addEventListener('abort', () => clearTimeout(timer));
    },

    close: () => revocations.close(),
  };
}
