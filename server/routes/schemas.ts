import type { FastifyContextConfig, FastifySchema } from 'fastify';
import { z } from 'zod';
import { pageQuerySchema } from '../../contracts/requests.js';
import type { Scope } from '../../contracts/scopes.js';

export const params = z.object({ id: z.string() });

/** A number in a query string. Other text is left for the schema to refuse. */
export function numeric<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => (typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value), schema);
}

/** A list in a query string: `a,b`, or the parameter repeated. */
export function listed<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => (value === undefined ? value : String(value).split(',').filter(Boolean)), schema);
}

export const pageQuery = pageQuerySchema.extend({ limit: numeric(pageQuerySchema.shape.limit) });

/** A route's options: who may call it, how the OpenAPI document names and describes it, and its schemas. */
export function route<const Schema extends FastifySchema>(
  access: 'public' | Scope,
  operationId: string,
  summary: string,
  schema: Schema,
): { config: FastifyContextConfig; schema: Schema } {
  return { config: { access }, schema: { ...schema, operationId, summary } };
}
