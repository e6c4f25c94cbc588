import { usageQuerySchema } from '../../contracts/requests.js';
import type { App } from '../context.js';
import { listed, params } from './schemas.js';

const usageQuery = usageQuerySchema.extend({ groupBy: listed(usageQuerySchema.shape.groupBy) });

export function addLookupRoutes(app: App): void {
  app.get('/v1/agents', { config: { access: 'read' } }, ({ api }) => api.agents.list());
  app.get('/v1/usage', { config: { access: 'read' }, schema: { querystring: usageQuery } }, ({ api, query }) =>
    api.usage.get(query),
  );
  app.get('/v1/blobs/:id', { config: { access: 'read' }, schema: { params } }, async ({ api, params }, reply) => {
    const { buffer, byteOffset, byteLength } = await api.blobBytes(params.id);
    return reply.type('application/json; charset=utf-8').send(Buffer.from(buffer, byteOffset, byteLength));
  });
}
