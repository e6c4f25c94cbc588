// Made-up toolsets for pictures of the registry. No agent of the demo uses them, so their instances are never called.
import type { Client, ToolsetManifest } from '../client/index.js';

const object = (properties: Record<string, { type: string }>): ToolsetManifest['tools'][number]['args'] => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
});

const find = { name: 'find', description: 'Finds an invoice by its number', args: object({ id: { type: 'string' } }) };
const refund = {
  name: 'refund',
  description: 'Pays back all or part of an invoice',
  args: object({ id: { type: 'string' }, amount: { type: 'number' } }),
  returns: object({ ok: { type: 'boolean' } }),
  approval: true,
  atMostOnce: true,
};
const track = { name: 'track', description: 'Says where a parcel is' };

const billing = { name: 'billing', description: 'Invoices and refunds', tags: ['finance'] };

/** Each toolset with its number of instances. */
const TOOLSETS: [ToolsetManifest, number][] = [
  [{ ...billing, version: '1.4.0', tools: [find] }, 0],
  [{ ...billing, version: '2.0.0', tools: [find, refund] }, 2],
  [{ name: 'shipping', version: '0.9.1', description: 'Parcels and carriers', tools: [track] }, 1],
];

export async function fillRegistry({ registry }: Client): Promise<void> {
  for (const [toolset, instances] of TOOLSETS) {
    for (let index = 1; index <= Math.max(instances, 1); index++) {
      const { id } = await registry.lease({ toolset, url: `http://${toolset.name}-${index}.invalid/mcp`, ttl: '5m' });
      if (instances === 0) await registry.release(id);
    }
  }
}
