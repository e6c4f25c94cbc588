import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { context, propagation, trace } from '@opentelemetry/api';
import {
  AlwaysOffSampler,
  InMemorySpanExporter,
  NodeTracerProvider,
  ParentBasedSampler,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { agent, tool, toolset, z } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createLogger } from '../../runtime/telemetry/logger.js';
import { calls, memoryEnv, openForTest, realEnv } from '../support/harness.js';
import { describeWith, tempDir } from '../support/services.js';
import { startWorker } from './worker-process.js';

const t = toolset('t', {
  tools: { work: tool({ description: 'Works', args: z.object({ text: z.string() }), retry: { backoff: 1 } }) },
});

function configOf(work = (_, { attempt }) => (attempt === 1 ? Promise.reject(new Error('Boom')) : 'the result')) {
  const usage = { inputTokens: 100, outputTokens: 10 };
  const model = scriptedModel(({ turn }) => ({
    ...(turn === 1 ? calls(['t_work', { text: 'the argument' }], 'made_up') : { text: 'the answer' }),
    usage,
  }));
  return {
    design: [agent('a', { instructions: 'Serve.', uses: [t] })],
    models: { default: { model, price: { input: 1_000, output: 0 } } },
    tools: { t: { work } },
  };
}

function collectSpans(sampler) {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ sampler, spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => {
    for (const api of [trace, context, propagation]) api.disable();
  });
  return exporter;
}

describeWith(['temporal', 'redis', 'postgres'], 'a tree across two workers', () => {
  it("is one correctly nested trace, under the caller's span, without content", async () => {
    const root = fileURLToPath(new URL('trace-project', import.meta.url));
    const env = { ...(await realEnv()), SPAN_FOLDER: tempDir() };
    const [server] = await Promise.all([
      openForTest({}, env, { config: undefined, root, worker: false }),
      startWorker(root, env),
      startWorker(root, env),
    ]);
    const [traceId, callerId] = ['1'.repeat(32), '2'.repeat(16)];
    const { id } = await server
      .as({ tenant: 'default', traceparent: `00-${traceId}-${callerId}-01` })
      .runs.start({ agent: 'top', input: 'SECRET' });
    await server.finish(id);

    const text = () => readFileSync(join(env.SPAN_FOLDER, 'spans'), 'utf8');
    await expect.poll(text).toContain('invoke_agent top');
    const spans = text()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const ms = ([seconds, nanos]) => seconds * 1e3 + nanos / 1e6;
    const outline = (parentId, indent) =>
      spans
        .filter((span) => span.parentId === parentId)
        .sort((a, b) => ms(a.startTime) - ms(b.startTime))
        .flatMap(({ name, spanId }) => [indent + name, ...outline(spanId, `${indent}  `)]);
    expect(outline(callerId, '')).toEqual([
      'invoke_agent top',
      '  chat model',
      '  invoke_agent middle',
      '    chat model',
      '    invoke_agent leaf',
      '      chat model',
      '      execute_tool t.meet',
      '        own work',
      '      execute_tool t.meet',
      '        own work',
      '      chat model',
      '    chat model',
      '  chat model',
    ]);
    expect([
      spans.length,
      new Set(spans.map((span) => span.traceId)),
      new Set(spans.map(({ pid }) => pid)).size,
    ]).toEqual([13, new Set([traceId]), 2]);
    expect(text()).not.toContain('SECRET');
  });
});

describe('telemetry', () => {
  it('describes steps by the GenAI conventions, with content only when asked', async () => {
    const exporter = collectSpans();
    await (await openForTest({ ...configOf(), telemetry: { content: true } }, memoryEnv())).run('a', 'the input', {
      sessionId: 's',
    });
    const [start, , failed, worked, chat, run] = exporter.getFinishedSpans();
    expect([start.name, run.parentSpanContext.spanId, run.spanContext().traceId]).toEqual([
      'start a',
      start.spanContext().spanId,
      start.spanContext().traceId,
    ]);
    expect(run.attributes).toMatchObject({
      'gen_ai.operation.name': 'invoke_agent',
      'gen_ai.agent.name': 'a',
      'gen_ai.conversation.id': 's',
      'gen_ai.usage.input_tokens': 200,
    });
    expect(chat.attributes).toMatchObject({
      'gen_ai.provider.name': 'scripted',
      'gen_ai.request.model': 'model',
      'gen_ai.usage.output_tokens': 10,
      'gen_ai.input.messages': expect.stringMatching(/the input.*the argument.*the result/),
      'gen_ai.output.messages': expect.stringContaining('the answer'),
    });
    expect([failed.attributes['error.type'], worked.attributes['gen_ai.tool.call.result']]).toEqual([
      'tool_failed',
      '"the result"',
    ]);
  });

  it('lets the sampler drop a whole tree', async () => {
    const exporter = collectSpans(new ParentBasedSampler({ root: new AlwaysOffSampler() }));
    await (await openForTest(configOf(), memoryEnv())).run('a');
    expect(exporter.getFinishedSpans()).toEqual([]);
  });

  it("counts runs, models, tools, tokens, cost and subscribers, and a fork's copied calls not again", async () => {
    const runtime = await openForTest(configOf(), memoryEnv());
    const { id } = await runtime.run('a');
    const fork = await runtime.runs.fork(id, { step: 2 });
    const viewer = runtime.runs.follow(id)[Symbol.asyncIterator]();
    await viewer.next();
    await runtime.finish(fork.id);
    expect((await runtime.metrics()).text.split('\n')).toEqual(
      expect.arrayContaining([
        'runtree_runs_started_total{agent="a"} 2',
        'runtree_runs_ended_total{agent="a",status="completed"} 2',
        'runtree_model_attempts_total{model="scripted:model",outcome="ok"} 3',
        'runtree_tokens_total{agent="a",model="scripted:model",direction="input"} 300',
        expect.stringMatching(/^runtree_cost_usd_total.* 0\.3/),
        'runtree_tool_calls_total{tool="t.work",outcome="ok"} 1',
        'runtree_tool_calls_total{tool="other",outcome="error"} 1',
        'runtree_tool_duration_seconds_count{tool="t.work"} 2',
        'runtree_attempts_failed_total{kind="tool",code="tool_failed"} 1',
        'runtree_subscribers 1',
      ]),
    );
  });

  it("logs JSON with the run's id, and without secrets at any depth", async () => {
    const lines = [];
    const logger = createLogger({ SHOP_API_KEY: 'from-the-environment' }, { write: (line) => lines.push(line) });
    const work = (_, { log }) => {
      const err = new Error('postgres://user:hunter2@db refused from-the-environment');
      log.warn(
        {
          err,
          request: { headers: { authorization: 'opaque', accept: 'kept' } },
          inputTokens: 5,
          secretAccessKey: 'opaque',
          private_key: 'opaque',
        },
        'Sent Bearer abcdefgh12345',
      );
    };
    const { id } = await (await openForTest(configOf(work), memoryEnv(), { logger })).run('a');
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { level: 'warn', runId: id, tool: 't.work', inputTokens: 5, request: { headers: { accept: 'kept' } } },
    ]);
    expect(lines[0]).not.toMatch(/hunter2|from-the-environment|opaque|abcdefgh/);
  });

  it("get no secret from a handler's throw, and neither does the run's own log", async () => {
    const work = () => Promise.reject(new Error('postgres://user:hunter2@db refused'));
    const { events } = await (await openForTest(configOf(work), memoryEnv())).run('a');
    expect(JSON.stringify(events)).toContain('postgres://[redacted]@db refused');
    expect(JSON.stringify(events)).not.toContain('hunter2');
  });
});
