// Three levels of agents. The last makes two calls that finish only together, so it takes two workers of one slot each.
import { appendFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import { NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { agent, tool, toolset } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';

const folder = process.env.SPAN_FOLDER;
if (folder) {
  const exporter = {
    export(spans, done) {
      for (const span of spans) {
        const { name, attributes, startTime, endTime } = span;
        const line = {
          ...span.spanContext(),
          parentId: span.parentSpanContext?.spanId,
          name,
          attributes,
          startTime,
          endTime,
          pid: process.pid,
        };
        appendFileSync(join(folder, 'spans'), `${JSON.stringify(line)}\n`);
      }
      done({ code: 0 });
    },
    async shutdown() {},
  };
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
}

const t = toolset('t', { tools: { meet: tool({ description: 'Waits for its twin' }) } });
const leaf = agent('leaf', { description: 'Works', instructions: 't_meet t_meet', uses: [t] });
const middle = agent('middle', { description: 'Delegates', instructions: 'leaf', uses: [leaf] });
const model = scriptedModel(({ instructions, turn }) =>
  turn > 1 ? 'SECRET' : { toolCalls: instructions.split(' ').map((name) => ({ name, args: { message: 'SECRET' } })) },
);

async function meet(_args, { idempotencyKey }) {
  writeFileSync(join(folder, idempotencyKey), '');
  while (readdirSync(folder).filter((name) => name.startsWith('call_')).length < 2) await sleep(20);
  trace.getTracer('handler').startSpan('own work').end();
  return 'SECRET';
}

export default {
  design: [agent('top', { instructions: 'middle', uses: [middle] })],
  models: { default: model },
  tools: { t: { meet } },
  worker: { concurrency: 1 },
};
