import { z } from 'zod';
import { usageQuerySchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { agent, usageRow } from './responses.js';
import { listed, params, route } from './schemas.js';

const querystring = usageQuerySchema.extend({ groupBy: listed(usageQuerySchema.shape.groupBy) });

export function addLookupRoutes(app: App): void {
  app.get(
    '/v1/agents',
    route('read', 'listAgents', 'List the agents', { response: { 200: z.object({ agents: z.array(agent) }) } }),
    ({ api }) => api.agents.list(),
  );
  app.get(
    '/v1/usage',
    route('read', 'getUsage', 'Sum tokens and cost', {
      querystring,
      response: { 200: z.object({ usage: z.array(usageRow) }) },
    }),
    ({ api, query }) => api.usage.get(query),
  );
  app.get(
    '/v1/blobs/:id',
    route('read', 'getBlob', 'Get the value behind a blob reference', { params, response: { 200: z.unknown() } }),
    async ({ api, params }, reply) => {
      const { buffer, byteOffset, byteLength } = await api.blobBytes(params.id);
      return reply.type('application/json; charset=utf-8').send(Buffer.from(buffer, byteOffset, byteLength));
    },
  );
}
