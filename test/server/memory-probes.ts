import type { Probe } from './probes.js';
import type { useStack } from './stack.js';

const COLLECTION = 'handbook-of-acme';

/** Makes what these routes name, in the tenant of the stack's key, and gives the ids that were minted. */
export async function seedMemory({ client }: ReturnType<typeof useStack>): Promise<Record<string, string>> {
  await client.memory.ingest(COLLECTION, 'docs/refunds.md', { text: 'Refunds take five days.' });
  const note = await client.memory.notes.create({ scope: 'tenant', text: 'Be brief.' });
  return { collection: COLLECTION, noteId: note.id };
}

export function memoryProbes({ noteId }: Record<string, string>): Record<string, Probe> {
  const collection = `/v1/collections/${COLLECTION}`;
  const source = `${collection}/sources/docs%2Frefunds.md`;
  const read = { scope: 'read', token: 403 } as const;
  const write = { scope: 'admin', token: 403 } as const;
  const search = { collections: [COLLECTION], query: 'refund' };
  const note = { scope: 'user', owner: 'u1', text: 'Likes tea.' };
  return {
    'GET /v1/collections': { ...read, path: '/v1/collections', stranger: 200 },
    'POST /v1/collections/search': { ...read, path: '/v1/collections/search', body: search },
    'DELETE /v1/collections/{collection}': { ...write, path: collection, status: 204 },
    'GET /v1/collections/{collection}/sources': { ...read, path: `${collection}/sources` },
    'PUT /v1/collections/{collection}/sources/{source}': {
      ...write,
      path: source,
      body: { text: 'New' },
      stranger: 200,
    },
    'DELETE /v1/collections/{collection}/sources/{source}': { ...write, path: source, status: 204 },
    'POST /v1/notes': { ...write, path: '/v1/notes', body: note, stranger: 201, status: 201 },
    'GET /v1/notes': { ...read, path: '/v1/notes', stranger: 200 },
    'POST /v1/notes/{id}/pin': { ...write, path: `/v1/notes/${noteId}/pin` },
    'POST /v1/notes/{id}/unpin': { ...write, path: `/v1/notes/${noteId}/unpin` },
    'DELETE /v1/notes/{id}': { ...write, path: `/v1/notes/${noteId}`, status: 204 },
  };
}
