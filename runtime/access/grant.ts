import { RuntreeError } from '../../contracts/errors.js';
import type { Scope } from '../../contracts/scopes.js';
import type { TokenLimits } from '../../contracts/tokens.js';

/** What a key or a token stands for. */
export interface Grant {
  tenant: string;
  actor: string;
  /** With those that they include. */
  scopes: Scope[];
  /** The key, or the one that made the token. Under `dev` there is none. */
  keyId: string | null;
  /** Null for a key. */
  token: TokenLimits | null;
}

export function assertScope({ scopes, token }: Grant, needed: Scope): void {
  if (scopes.includes(needed)) return;
  const message = `This needs the scope "${needed}", and the ${token ? 'token' : 'key'} has only ${scopes.join(', ')}.`;
  throw new RuntreeError('forbidden', message, { details: { needed, scopes } });
}

export function notForTokens(what: string): RuntreeError {
  return new RuntreeError('forbidden', `This token cannot ${what}. Use an API key, from your back end.`);
}
