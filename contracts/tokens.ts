import { z } from 'zod';
import { type Duration, durationSchema } from './duration.js';
import { labelsSchema, nameSchema, type Profile, profiles } from './requests.js';
import { type Scope, scopeSchema } from './scopes.js';

const MAX_LIFE_MS = 24 * 3_600_000;

export type TokenScope = Exclude<Scope, 'provide' | 'admin'>;

/** Give `runId` or `sessionId`. */
export interface TokenRequest {
  /** The token reaches this run and its descendants. */
  runId?: string;
  /** The token reaches this session and its runs. The session need not exist yet. */
  sessionId?: string;
  /** What the token is shown, on every route. Default `chat`. */
  profile?: Profile;
  /** Default `['read']`. Your key must have them. */
  scopes?: TokenScope[];
  /** For a session: the one agent that the token sees, and with the scope `run`, may start. */
  agent?: string;
  /** Given to the runs that the token starts, such as who the user is. Its holder can read them, and not change them. */
  labels?: Record<string, string>;
  /** Default 15 minutes, at most 24 hours. */
  expiresIn?: Duration;
}

/** What a token is confined to. */
export interface TokenLimits {
  runId: string | null;
  sessionId: string | null;
  agent: string | null;
  labels?: Record<string, string>;
  profile: Profile;
  expiresAt: string;
}

export interface Token extends TokenLimits {
  /** Send it as you would a key. It is shown only this once. */
  token: string;
  scopes: Scope[];
}

/** Who the server takes the caller for. */
export interface Identity {
  tenant: string;
  /** With those that they include. */
  scopes: Scope[];
  /** Whether the server is `runtree dev`, which needs no key. */
  dev: boolean;
  /** Null for a key. */
  token: TokenLimits | null;
  /** Where Temporal's web UI is. Null if the server does not know, and for a token. */
  temporalUiUrl: string | null;
}

export const tokenRequestSchema = z
  .strictObject({
    runId: z.string().optional(),
    sessionId: nameSchema.optional(),
    profile: z.enum(profiles).default('chat'),
    scopes: z
      .array(scopeSchema.exclude(['provide', 'admin']))
      .min(1)
      .default(['read']),
    agent: z.string().optional(),
    labels: labelsSchema.optional(),
    expiresIn: durationSchema.refine((ms) => ms <= MAX_LIFE_MS, 'At most 24 hours').prefault('15m'),
  })
  .refine(({ runId, sessionId }) => (runId === undefined) !== (sessionId === undefined), {
    path: ['runId'],
    error: 'Give either runId or sessionId',
  })
  .refine(({ agent, sessionId }) => agent === undefined || sessionId !== undefined, {
    path: ['agent'],
    error: 'Only a token for a session can name an agent',
  })
  .refine(({ agent, labels }) => labels === undefined || agent !== undefined, {
    path: ['labels'],
    error: 'Only a token with an agent starts runs, and so can have labels',
  });

export type ParsedTokenRequest = z.output<typeof tokenRequestSchema>;
