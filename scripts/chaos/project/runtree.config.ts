// The project under test. Its model calls and side effects are requests to the witness, which outlives every fault.
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import type { LanguageModelV3 } from '@ai-sdk/provider';
import type { Config, ToolContext } from 'runtree';
import { agent, tool, toolset, z } from 'runtree/dsl';

const { CHAOS_WITNESS: witness = '', CHAOS_PROCESS: worker = '', CHAOS_DESIGN: design = '1' } = process.env;

// Standard input ends when the fault run dies, however it dies.
process.stdin.on('end', () => process.exit(1)).resume();
process.stdin.unref();

// A failure on purpose takes one attempt, which leaves none for an outage to use up.
const ATTEMPTS = 2;

// A later design has other instructions, another argument, and a tool that the first one's workers lack.
const changed = design !== '1';
const args = z.object({ key: z.string(), ...(changed && { note: z.string().default('none') }) });
const description = 'Has a side effect';
const retried = { description, args, retry: { attempts: ATTEMPTS, backoff: 100 } };
const once = { description, args, atMostOnce: true };
const tools = {
  look: tool(retried),
  peek: tool({ ...retried, local: true }),
  pay: tool(once),
  stamp: tool({ ...once, local: true }),
  refund: tool({ ...once, approval: true }),
  ...(changed && { audit: tool(retried) }),
};
const work = toolset('work', { tools });

const options = { description: 'Works', instructions: `Follow design ${design}.`, uses: () => [work, ...agents] };
const agents: ReturnType<typeof agent>[] = [agent('remote', options), agent('local', { ...options, local: true })];

const stamp = (): Record<string, string> => ({ 'x-worker': worker, 'x-design': design, 'x-began': `${Date.now()}` });

const provider = createOpenAICompatible({ name: 'witness', baseURL: witness })('model');
const model: LanguageModelV3 = {
  specificationVersion: 'v3',
  provider: provider.provider,
  modelId: provider.modelId,
  supportedUrls: {},
  doGenerate: (call) => provider.doGenerate({ ...call, headers: stamp() }),
  doStream: (call) => provider.doStream({ ...call, headers: stamp() }),
};

const effect =
  (atMostOnce: boolean) =>
  async ({ key }: { key: string }, { idempotencyKey }: ToolContext): Promise<string> => {
    const headers = stamp();
    const body = JSON.stringify({ key, atMostOnce, idempotencyKey });
    const response = await fetch(`${witness}/effect`, { method: 'POST', headers, body });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text;
  };

export default {
  design: agents,
  models: { default: { model, attempts: ATTEMPTS, backoff: 100, breaker: false, price: { input: 3, output: 15 } } },
  tools: {
    work: Object.fromEntries(
      Object.entries(tools).map(([name, { options }]) => [name, effect(options.atMostOnce ?? false)]),
    ),
  },
} satisfies Config;
