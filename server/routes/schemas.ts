import { z } from 'zod';
import { pageQuerySchema } from '../../contracts/requests.js';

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
