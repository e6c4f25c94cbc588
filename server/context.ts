import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Service } from '../runtime/runtime.js';
import type { Timeouts } from './limits.js';

export type App = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, ZodTypeProvider>;

/** What the routes of one server share. */
export interface ServerContext {
  service: Service;
  host: string;
  auth: 'keys' | 'dev';
  timeouts: Timeouts;
  temporalUiUrl?: string;
  metricsTenant?: string;
  /** Aborts when the server begins to close. */
  closing: AbortSignal;
}
