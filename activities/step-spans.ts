import { SpanKind } from '@opentelemetry/api';
import type { Json } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { DraftPart, Message, ModelOutcome, ModelRequest } from '../models/model-port.js';
import type { RunRecord } from '../store/records.js';
import type { ClaimedCall, Invocation } from './invoke-handler.js';
import type { StepServices } from './step-services.js';
import { inStepSpan, markFailed } from './tracing.js';

// Names follow OpenTelemetry's semantic conventions for generative AI.

const MAX_CONTENT_LENGTH = 64 * 1024;
const PROVIDER_NAMES: Record<string, string> = {
  'amazon-bedrock': 'aws.bedrock',
  azure: 'azure.ai.openai',
  google: 'gcp.gemini',
  mistral: 'mistral_ai',
  xai: 'x_ai',
};

const asContent = (value: unknown): string => shorten(JSON.stringify(value), MAX_CONTENT_LENGTH);

/** `model` is `provider:modelId`. */
export function inModelSpan(
  { traceContent }: StepServices,
  run: RunRecord,
  model: string,
  request: ModelRequest,
  send: () => Promise<ModelOutcome>,
): Promise<ModelOutcome> {
  const [provider = '', modelId] = model.split(/:(.*)/s);
  const attributes = {
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': Object.hasOwn(PROVIDER_NAMES, provider) ? PROVIDER_NAMES[provider] : provider,
    'gen_ai.request.model': modelId,
    'runtree.step': run.state.step + 1,
    'runtree.attempt': run.state.attempts.count,
  };
  return inStepSpan(run, `chat ${modelId}`, SpanKind.CLIENT, attributes, async (span) => {
    const outcome = await send();
    const { usage } = outcome;
    span.setAttributes({
      'gen_ai.usage.input_tokens': usage.inputTokens,
      'gen_ai.usage.output_tokens': usage.outputTokens,
      'gen_ai.usage.cache_read.input_tokens': usage.cachedInputTokens,
      'gen_ai.usage.cache_creation.input_tokens': usage.cacheWriteTokens,
      'runtree.cost_usd': usage.costUsd ?? undefined,
    });
    if (outcome.kind !== 'reply') markFailed(span, outcome.kind === 'failed' ? outcome.error : { code: 'interrupted' });
    if (traceContent && span.isRecording()) {
      span.setAttribute('gen_ai.system_instructions', asContent([{ type: 'text', content: request.instructions }]));
      span.setAttribute('gen_ai.input.messages', asContent(request.messages.map(toSpanMessage)));
      if (outcome.kind === 'reply') {
        const finish = outcome.parts.some(({ type }) => type === 'tool-call') ? 'tool_call' : 'stop';
        span.setAttribute(
          'gen_ai.output.messages',
          asContent([{ role: 'assistant', parts: outcome.parts.map(toSpanPart), finish_reason: finish }]),
        );
      }
    }
    return outcome;
  });
}

export function inToolSpan(
  { traceContent }: StepServices,
  { run, call, args }: ClaimedCall,
  invoke: () => Promise<Invocation>,
): Promise<Invocation> {
  const attributes = {
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': call.tool,
    'gen_ai.tool.call.id': call.id,
    'runtree.step': call.step,
    'runtree.attempt': call.attempts.count,
  };
  return inStepSpan(run, `execute_tool ${call.tool}`, SpanKind.INTERNAL, attributes, async (span) => {
    const invocation = await invoke();
    if (invocation.kind !== 'result')
      markFailed(span, 'error' in invocation ? invocation.error : { code: 'interrupted' });
    if (traceContent && span.isRecording()) {
      span.setAttribute('gen_ai.tool.call.arguments', asContent(args));
      if (invocation.kind === 'result')
        span.setAttribute('gen_ai.tool.call.result', asContent(invocation.success.result));
    }
    return invocation;
  });
}

function toSpanMessage(message: Message): Json {
  const { role } = message;
  if (role === 'assistant') return { role, parts: message.parts.map(toSpanPart) };
  if (role === 'tool')
    return {
      role,
      parts: message.results.map(({ callId, value }) => ({ type: 'tool_call_response', id: callId, response: value })),
    };
  const parts =
    typeof message.content === 'string' ? [{ type: 'text', text: message.content } as const] : message.content;
  return {
    role,
    parts: parts.map((part) => ({ type: 'text', content: part.type === 'text' ? part.text : `[${part.mediaType}]` })),
  };
}

function toSpanPart(part: DraftPart & { callId?: string }): Json {
  return part.type === 'tool-call'
    ? { type: 'tool_call', id: part.callId ?? null, name: part.name, arguments: part.args }
    : { type: part.type, content: part.text };
}
