// A design with scripted models and made-up prices, whose runs show every state that the dashboard draws.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { agent, flow, tool, toolset, z } from '../dsl/index.js';
import { type Config, ToolError } from '../runtime/index.js';
import { type ScriptedReply, type ScriptedRequest, scriptedModel } from '../testing/index.js';

const ops = toolset('ops', {
  tools: {
    deploys: tool({ description: 'Recent deploys', args: z.object({ since: z.string() }) }),
    metrics: tool({ description: 'Query metrics', args: z.object({ query: z.string() }) }),
    logs: tool({ description: 'Search logs', args: z.object({ query: z.string() }) }),
    rollback: tool({
      description: 'Roll a service back',
      args: z.object({ service: z.string(), to: z.string(), drainSeconds: z.number() }),
      approval: true,
    }),
  },
});

const tracer = agent('tracer', {
  description: 'Follows one slow request',
  instructions: 'trace',
  model: 'small',
  uses: [ops.pick('logs')],
});

const analyst = agent('analyst', {
  description: 'Checks the health of one service',
  instructions: 'analyse',
  model: 'small',
  input: z.object({
    service: z.string().describe('Its name in the service catalogue'),
    minutes: z.int().default(60).describe('How far to look back'),
    region: z.enum(['eu', 'us']).optional(),
    traces: z.boolean().default(true).describe('Follow slow requests'),
  }),
  uses: [ops.pick('metrics', 'logs'), tracer],
});

const incident = agent('incident', {
  description: 'Finds the cause of an incident, and proposes the fix',
  instructions: 'lead',
  uses: [ops.pick('deploys', 'rollback'), analyst],
  policy: { budget: { usd: 0.5 }, maxParallel: 5 },
});

const helpdesk = agent('helpdesk', {
  description: 'Answers questions about the platform',
  instructions: 'help',
  askUser: true,
});

const writer = agent('writer', { description: 'Writes status updates', instructions: 'write', model: 'small' });

const update = flow('update', {
  description: 'Checks some services, and writes a status update',
  input: z.object({ services: z.array(z.string()) }),
  nodes: {
    survey: { use: analyst, map: 'input.services', input: { service: 'item' }, next: 'draft' },
    draft: { use: writer, input: { notes: 'survey', problem: 'review.problem' }, next: 'review', maxHops: 3 },
    review: {
      use: tool({
        description: 'Checks an update',
        args: z.object({ text: z.string() }),
        returns: z.object({ ok: z.boolean(), problem: z.string().optional() }),
      }),
      input: { text: 'draft' },
      route: { on: 'review.ok', to: { true: [], false: 'draft' } },
    },
  },
  result: 'draft',
});

const SERVICES = ['gateway', 'checkout', 'payments', 'inventory', 'search', 'accounts', 'shipping', 'pricing'];

const FINDING = `**The cause is \`payments\` v412**, which shrank the connection pool from 50 to 5.

| Service | p99 before | p99 now |
|---|--:|--:|
| payments | 180 ms | 4,200 ms |
| checkout | 240 ms | 4,450 ms |

I propose to roll it back.`;

type Call = { name: string; args: object };
const calls = (...toolCalls: Call[]): { toolCalls: Call[] } => ({ toolCalls });
const logs = (query: string): Call => ({ name: 'ops_logs', args: { query } });

async function* unfinished(text: string, signal: AbortSignal): AsyncGenerator<string> {
  yield text;
  await once(signal, 'abort');
}

let throttled = false;

function analyse({ input, turn, signal }: ScriptedRequest): Exclude<ScriptedReply, string> {
  const { service } = JSON.parse(input);
  if (turn === 1) return calls({ name: 'ops_metrics', args: { query: `p99 of ${service}` } }, logs(service));
  if (service === 'slow')
    return { chunks: unfinished('Latency is **flat** over the last hour, and the error', signal) };
  if (service === 'search' && !throttled) {
    throttled = true;
    return { error: { status: 429, message: 'Rate limit reached', retryAfter: 1 } };
  }
  if (turn > 2 || service !== 'payments') return { text: `I have checked ${service}.` };
  return calls(
    ...['POST /charge', 'POST /refund', 'GET /methods'].map((message) => ({ name: 'tracer', args: { message } })),
  );
}

function script(request: ScriptedRequest): Exclude<ScriptedReply, string> {
  const { instructions, input, turn } = request;
  if (instructions.startsWith('analyse')) return analyse(request);
  if (instructions.startsWith('trace')) return turn === 1 ? calls(logs(input)) : { text: 'It waits for a connection.' };
  if (instructions.startsWith('write'))
    return { text: input.includes('problem') ? 'All services are healthy as of 14:50.' : 'All services are healthy.' };
  if (instructions.startsWith('help')) {
    if (input.includes('key')) return { error: { status: 401, message: 'The provider refused the API key' } };
    if (turn === 1)
      return { text: 'There are two:\n\n- **staging**, rebuilt every night\n- **production**, in `eu` and `us`' };
    return calls({
      name: 'ask_user',
      args: { question: 'Which one do you need access to?', choices: ['staging', 'production'] },
    });
  }
  if (turn === 1)
    return {
      reasoning: 'A sudden rise suggests a deploy.',
      ...calls({ name: 'ops_deploys', args: { since: '2 hours ago' } }),
    };
  const services = input.includes('queue') ? ['gateway', 'slow'] : SERVICES;
  if (turn === 2) return calls(...services.map((service) => ({ name: 'analyst', args: { service } })));
  return {
    text: FINDING,
    ...calls({ name: 'ops_rollback', args: { service: 'payments', to: 'v411', drainSeconds: 30 } }),
  };
}

const between = (low: number, high: number): number => Math.round(low + Math.random() * (high - low));

const modelNamed = (modelId: string): ReturnType<typeof scriptedModel> =>
  scriptedModel(
    (request) => ({
      delayMs: between(300, 800),
      usage: { inputTokens: request.turn * between(2_500, 4_000), outputTokens: between(150, 600) },
      ...script(request),
    }),
    { modelId },
  );

const slowly = <T>(value: T): Promise<T> => sleep(between(200, 700), value);

export const demo: Config = {
  design: [incident, analyst, tracer, helpdesk, update],
  models: {
    default: { model: modelNamed('large'), price: { input: 3, output: 15 } },
    small: { model: modelNamed('small'), price: { input: 1, output: 5 } },
  },
  tools: {
    update: {
      review: ({ text }: { text: string }) =>
        slowly(/\d/.test(text) ? { ok: true } : { ok: false, problem: 'It gives no time' }),
    },
    ops: {
      deploys: () => slowly([{ service: 'payments', version: 'v412', minutesAgo: 41 }]),
      metrics: () => slowly({ p99Ms: 210, errorRate: 0.001 }),
      logs: async ({ query }: { query: string }) => {
        if (await slowly(query === 'shipping')) throw new ToolError('The log index is being rebuilt.');
        return { matches: 12 };
      },
      rollback: () => slowly({ ok: true }),
    },
  },
  worker: { drainTimeout: 100 },
};
