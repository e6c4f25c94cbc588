import { z } from 'zod';
import { jsonSchema } from '../../contracts/json.js';
import {
  type Lease,
  leaseRequestSchema,
  type RegistryEntry,
  registryToolSchema,
  toolsetQuerySchema,
} from '../../contracts/registry.js';
import type { App } from '../context.js';
import { components, next, noContent } from './responses.js';
import { pageQuery, params, route } from './schemas.js';

const time = z.iso.datetime();
const schema = z.record(z.string(), jsonSchema);
const tool = z.object({
  ...registryToolSchema.shape,
  args: schema,
  returns: schema.nullable(),
  tags: z.array(z.string()),
  approval: z.boolean(),
  atMostOnce: z.boolean(),
  timeout: z.number().nullable(),
});

const lease: z.ZodType<Lease> = z.object({ id: z.string(), ttl: z.number(), expiresAt: time });
const entry: z.ZodType<RegistryEntry> = z.object({
  name: z.string(),
  version: z.string(),
  description: z.string(),
  tags: z.array(z.string()),
  tools: z.array(tool).nullable(),
  healthy: z.boolean(),
  instances: z.array(z.object({ url: z.string(), expiresAt: time.nullable() })),
  packages: z.array(z.string()),
  importedFrom: z.object({ source: z.string(), name: z.string(), syncedAt: time }).nullable(),
  updatedAt: time,
});
components.add(lease, { id: 'Lease' }).add(entry, { id: 'RegistryEntry' });

const healthy = z.stringbool({ truthy: ['true'], falsy: ['false'] }).optional();

export function addRegistryRoutes(app: App): void {
  app.get(
    '/v1/registry/toolsets',
    route('read', 'listToolsets', "List or search the registry's toolsets", {
      querystring: toolsetQuerySchema.extend({ ...pageQuery.shape, healthy }),
      response: { 200: z.object({ toolsets: z.array(entry), next }) },
    }),
    ({ api, query }) => api.registry.list(query),
  );
  app.get(
    '/v1/registry/toolsets/:name',
    route('read', 'getToolset', 'Get the highest version of a toolset, or the highest within a range', {
      params: z.object({ name: z.string() }),
      querystring: z.strictObject({ version: z.string().max(200).optional() }),
      response: { 200: entry },
    }),
    ({ api, params, query }) => api.registry.get(params.name, query.version),
  );
  app.delete(
    '/v1/registry/toolsets/:name/:version',
    route('admin', 'removeToolset', 'Remove one version of a toolset, with its leases', {
      params: z.object({ name: z.string(), version: z.string() }),
      response: { 204: noContent },
    }),
    async ({ api, params }, reply) => {
      await api.registry.remove(params.name, params.version);
      return reply.code(204).send();
    },
  );
  app.post(
    '/v1/registry/leases',
    route('provide', 'createLease', 'Publish a toolset, and offer an instance of it', {
      body: leaseRequestSchema,
      response: { 201: lease },
    }),
    async ({ api, body }, reply) => reply.code(201).send(await api.registry.lease(body)),
  );
  app.post(
    '/v1/registry/leases/:id/renew',
    route('provide', 'renewLease', 'Keep an instance on offer', { params, response: { 200: lease } }),
    ({ api, params }) => api.registry.renew(params.id),
  );
  app.delete(
    '/v1/registry/leases/:id',
    route('provide', 'releaseLease', 'Stop offering an instance', { params, response: { 204: noContent } }),
    async ({ api, params }, reply) => {
      await api.registry.release(params.id);
      return reply.code(204).send();
    },
  );
}
