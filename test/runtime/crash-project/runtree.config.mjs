// A project whose model and side effects are all requests to the test's own server, which so outlives any worker.
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { agent, tool, toolset } from 'runtree/dsl';

const t = toolset('t', {
  tools: {
    look: tool({ description: 'Looks' }),
    send: tool({ description: 'Sends' }),
    pay: tool({ description: 'Pays', atMostOnce: true }),
  },
});
const child = agent('child', { description: 'Helps', instructions: 'child', uses: [t] });
const url = process.env.WITNESS_URL;
const effect =
  (name) =>
  async (_args, { idempotencyKey }) => {
    const response = await fetch(`${url}/effect`, { method: 'POST', body: JSON.stringify({ name, idempotencyKey }) });
    return response.text();
  };

export default {
  design: [agent('lead', { instructions: 'lead', uses: [t, child] })],
  models: { default: createOpenAICompatible({ name: 'witness', baseURL: url })('model') },
  tools: { t: { look: effect('look'), send: effect('send'), pay: effect('pay') } },
};
