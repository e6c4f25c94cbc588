import { createContext, useContext } from 'react';
import type { Client } from 'runtree/client';

export type Identity = Awaited<ReturnType<Client['me']>>;

export const IdentityContext = createContext<Identity | null>(null);

export function useIdentity(): Identity {
  const identity = useContext(IdentityContext);
  if (!identity) throw new Error('useIdentity was called outside the signed-in part of the page.');
  return identity;
}

/** Whether to offer an action. The server decides whether it is allowed. */
export function useMay(scope: 'run' | 'approve'): boolean {
  return useIdentity().scopes.includes(scope);
}
