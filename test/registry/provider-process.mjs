// A provider that prints each call. A call with `hold` never ends, unless it is a retry.
import { tool, toolset, z } from 'runtree/dsl';
import { provide } from 'runtree/provider';

const [name, ttl] = process.argv.slice(2);
const stock = toolset('stock', {
  tools: {
    count: tool({
      description: 'Counts the stock',
      args: z.object({ hold: z.boolean() }),
      returns: z.object({ by: z.string(), key: z.string(), tenant: z.string() }),
    }),
  },
});

const provider = await provide(stock, {
  version: '1.0.0',
  ttl,
  handlers: {
    async count({ hold }, { attempt, idempotencyKey, tenant }) {
      console.log(`entered ${idempotencyKey}`);
      if (hold && attempt === 1) await new Promise(() => {});
      return { by: name, key: idempotencyKey, tenant };
    },
  },
});
process.once('SIGTERM', provider.close);
console.log('ready');
