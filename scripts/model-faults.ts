// Runs agents against a provider that fails 30% of requests: npx jiti scripts/model-faults.ts [runs] [attempts]
import { fileURLToPath } from 'node:url';
import { agent, tool, toolset, z } from '../dsl/index.js';
import { applyEvent, createRuntime, foldEvents, type Runtime } from '../runtime/index.js';
import { chat, type MockAnswer, type MockRequest, startMockProvider } from './mock-provider.js';
import { positiveArgument, report, runtimeSettings, type Servers } from './model-bench.js';

const FAULTS = ['429', '500', 'stall', 'cut'] as const;
const FAULT_RATE = 0.3;
const FALSE_START = 'A false start';

type Fault = (typeof FAULTS)[number];

export interface FaultFigures {
  passed: boolean;
  runs: number;
  /** Runs that completed with the right answer, which a subscriber saw with no text repeated. */
  right: number;
  toolCalls: number;
  requests: number;
  faults: Record<Fault, number>;
  seconds: number;
}

const maths = toolset('maths', {
  description: 'Arithmetic',
  tools: {
    double: tool({ description: 'Doubles a number', args: z.object({ n: z.number() }), returns: z.number() }),
  },
});
const doubler = agent('doubler', { description: 'Doubles', instructions: 'Double the number.', uses: [maths] });

const answerFor = (doubled: unknown): string => `Twice that is ${doubled}.`;

/** The answer holds the tool's result, so it is right only if the whole run was. */
function answer({ body }: MockRequest): MockAnswer {
  const last = z
    .array(z.object({ role: z.string(), content: z.unknown() }))
    .parse(body.messages)
    .at(-1);
  if (last?.role === 'user') {
    return { events: [chat.call(0, 'maths_double', `{"n":${last.content}}`, 'call_1'), chat.finish('tool_calls')] };
  }
  return { events: [...answerFor(last?.content).split(/(?= )/).map(chat.text), chat.finish()] };
}

function fail(fault: Fault): MockAnswer {
  if (fault === '429') return { status: 429, headers: { 'retry-after': '1' } };
  return fault === '500' ? { status: 500 } : { events: [chat.text(FALSE_START)], end: fault };
}

/** At every event, the text on a subscriber's screen must be the start of one attempt's text. */
async function isRight(runtime: Runtime, n: number): Promise<boolean> {
  const { id } = await runtime.runs.start({ agent: 'doubler', input: String(n) });
  const expected = answerFor(2 * n);
  const tree = foldEvents();
  let clean = true;
  for await (const event of runtime.runs.follow(id)) {
    const shown = applyEvent(tree, event)?.draft?.text ?? '';
    clean &&= expected.startsWith(shown) || FALSE_START.startsWith(shown);
  }
  return clean && tree.root?.output === expected && tree.root.turns.map(({ text }) => text).join('') === expected;
}

/** `pick` chooses the fault of each request, if any. */
export async function measureFaults(
  servers: Servers,
  { runs, attempts, pick = randomFault }: { runs: number; attempts: number; pick?(index: number): Fault | undefined },
): Promise<FaultFigures> {
  const faults = { 429: 0, 500: 0, stall: 0, cut: 0 };
  const provider = await startMockProvider((request, index) => {
    const fault = pick(index);
    if (!fault) return answer(request);
    faults[fault]++;
    return fail(fault);
  });
  let toolCalls = 0;
  const double = ({ n }: { n: number }): number => {
    toolCalls++;
    return 2 * n;
  };
  const model = {
    model: 'openai-chat:gpt-4o',
    baseUrl: provider.url,
    apiKey: 'none',
    attempts,
    deadlines: { idle: '2s' },
  };
  const runtime = await createRuntime({
    ...runtimeSettings(servers),
    config: { design: [doubler], models: { default: model }, tools: { maths: { double } } },
  });
  try {
    const startedAt = Date.now();
    const results = await Promise.all(Array.from({ length: runs }, (_, n) => isRight(runtime, n)));
    const right = results.filter(Boolean).length;
    const seconds = Math.round((Date.now() - startedAt) / 1_000);
    const passed = right === runs && toolCalls === runs;
    return { passed, runs, right, toolCalls, requests: provider.requests.length, faults, seconds };
  } finally {
    await runtime.close();
    await provider.close();
  }
}

function randomFault(): Fault | undefined {
  return FAULTS[Math.floor((Math.random() / FAULT_RATE) * FAULTS.length)];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const options = { runs: positiveArgument(0, 'runs', 200), attempts: positiveArgument(1, 'attempts', 6) };
  await report((servers) => measureFaults(servers, options));
}
