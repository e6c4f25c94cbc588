import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { NO_USAGE } from '../../contracts/usage.js';
import { createModels } from '../../models/create-models.js';
import { chat, type MockAnswer, startMockProvider } from '../../scripts/mock-provider.js';

export { chat };

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const logger = pino({ level: 'silent' });

export const KEY = 'planted-key-0123456789';

/** Bedrock must never look for credentials elsewhere. */
export const awsEnv = { AWS_REGION: 'us-east-1', AWS_ACCESS_KEY_ID: 'fake-id', AWS_SECRET_ACCESS_KEY: 'fake-secret' };

export const says = (text) => ({ events: [chat.text(text), chat.finish()] });

/** Gives the answers in order, and the last one from then on. */
export async function provider(...answers: MockAnswer[]) {
  const server = await startMockProvider((_request, index) => answers[Math.min(index, answers.length - 1)]);
  onTestFinished(() => server.close());
  return {
    ...server,
    model: (model = 'openai-compatible:test', options = {}) => ({
      model,
      baseUrl: server.url,
      apiKey: KEY,
      backoff: 1,
      ...options,
    }),
  };
}

export async function modelsOf(chain, { middleware = undefined, ...options } = {}) {
  const settings = { root, env: awsEnv, namespace: randomUUID(), logger, ...options };
  const models = await createModels({ models: { default: chain }, middleware }, settings);
  onTestFinished(() => models.close());
  return models;
}

export function admit(
  models,
  { messages = [{ role: 'user', content: 'Hi' }], tools = [], context = {}, ...rest } = {},
) {
  return models.admit({
    key: 'default',
    settings: {},
    request: { instructions: 'Be brief.', messages, tools },
    inputTokens: 10,
    step: 1,
    progress: null,
    treeUsage: NO_USAGE,
    context: {
      runId: 'run',
      agent: 'a',
      tenant: 'acme',
      signal: new AbortController().signal,
      log: logger,
      ...context,
    },
    ...rest,
  });
}

/** One attempt, which must be admitted at once. */
export async function attempt(models, { clamp = undefined, onDelta = () => {}, ...request } = {}) {
  const admission = await admit(models, request);
  if (admission.kind !== 'ready') throw new Error(`Not admitted: ${JSON.stringify(admission)}`);
  const deltas = [];
  const outcome = await admission.attempt.send({
    maxOutputTokens: clamp,
    onDelta: (kind, text) => onDelta(deltas.push([kind, text])),
  });
  return { ...outcome, deltas, model: admission.attempt.model };
}

/** A whole step, with the waits that an engine would make. Gives the last outcome, with all failures and waits. */
export async function step(models, { onWait = () => {}, ...request } = {}) {
  const failures = [];
  const waits = [];
  let progress = null;
  for (;;) {
    const admission = await admit(models, { ...request, progress });
    if (admission.kind === 'failed') return { ...admission, failures, waits };
    let delayMs = admission.delayMs;
    if (admission.kind === 'wait') {
      waits.push(admission);
      onWait();
    } else {
      const outcome = await admission.attempt.send({ onDelta() {} });
      if (outcome.kind === 'failed') failures.push(outcome);
      if (outcome.next?.action !== 'retry') return { ...outcome, model: admission.attempt.model, failures, waits };
      progress = JSON.parse(JSON.stringify(outcome.next.progress));
      delayMs = outcome.next.delayMs;
    }
    await new Promise((resolve) => setTimeout(resolve, delayMs));
  }
}

/** The body that a provider gets for a request. */
export async function bodySent(model, options = {}, request = {}) {
  const server = await provider({ status: 400 });
  const outcome = await attempt(await modelsOf(server.model(model, options)), request);
  if (server.requests.length === 0) throw new Error(outcome.error.message);
  return server.requests[0].body;
}

export const tool = (name, schema = { type: 'object', properties: {} }) => ({ name, description: 'A tool', schema });

/** The transcript that follows a reply: the question, the reply as it is stored, and a result for each call. */
export function transcriptAfter({ model, parts }) {
  const stored = JSON.parse(JSON.stringify(parts)).map(({ malformed, ...part }, index) =>
    part.type === 'tool-call' ? { ...part, callId: `call_ours${index}` } : part,
  );
  const results = stored.flatMap(({ callId }) =>
    callId ? [{ callId, value: `result ${callId}`, failed: false }] : [],
  );
  return [
    { role: 'user', content: 'Hi' },
    { role: 'assistant', model, parts: stored },
    { role: 'tool', results },
  ];
}

/** Events of Anthropic's stream. A block is its opening and its deltas. */
export const claude = {
  start: (usage = { input_tokens: 10 }) => ({ type: 'message_start', message: { id: 'msg', model: 'claude', usage } }),
  block: (index, content_block, ...deltas) => [
    { type: 'content_block_start', index, content_block },
    ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
    { type: 'content_block_stop', index },
  ],
  text: (index, text) => claude.block(index, { type: 'text', text: '' }, { type: 'text_delta', text }),
  stop: (stop_reason = 'end_turn', output_tokens = 5) => [
    { type: 'message_delta', delta: { stop_reason }, usage: { output_tokens } },
    { type: 'message_stop' },
  ],
};

export const CLAUDE = 'anthropic:claude-sonnet-4-5';
export const BEDROCK = 'bedrock:us.anthropic.claude-sonnet-4-5-20250929-v1:0';
export const GEMINI = 'google:gemini-2.5-flash';
