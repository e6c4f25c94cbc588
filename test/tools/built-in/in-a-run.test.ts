import { readdirSync } from 'node:fs';
import { agent } from 'runtree/dsl';
import { createTestRuntime, scriptedModel } from 'runtree/testing';
import * as built from 'runtree/toolsets';
import { expect, it, onTestFinished } from 'vitest';
import { folderWith } from '../../example/audited-project.js';
import { serve } from './support.js';

it('serves every toolset in a run, under a name of your own, and asks only before a write', async () => {
  const site = await serve({ '/': '<p>page' });
  const root = folderWith({ a: 'text' });
  const uses = [
    built.fileToolset({ name: 'notes', approval: true }),
    ...[built.calculatorToolset(), built.timeToolset(), built.webSearchToolset(), built.webFetchToolset()],
  ];
  const calls = {
    notes_read: { path: 'a' },
    notes_write: { path: 'b', content: 'b' },
    notes_edit: { path: 'a', oldText: 't', newText: 'T' },
    calculator_evaluate: { expression: '6 * 7' },
    time_now: {},
    web_search: { query: 'q' },
    pages_fetch: { url: site.url },
  };
  const runtime = await createTestRuntime({
    design: [agent('all', { instructions: 'Work.', uses })],
    models: {
      default: scriptedModel([{ toolCalls: Object.entries(calls).map(([name, args]) => ({ name, args })) }, 'ok']),
    },
    tools: {
      notes: built.fileHandlers({ root }),
      calculator: built.calculatorHandlers(),
      time: built.timeHandlers(),
      web: built.webSearchHandlers({ backend: () => [{ url: site.url, title: 'Page' }] }),
      pages: built.webFetchHandlers({ allowPrivate: [site.host] }),
    },
  });
  onTestFinished(() => runtime.close());

  const trace = await runtime.run('all', 'Go', { onAwait: () => ({ approved: false }) });
  expect(trace.calls.map(({ result, error }) => error?.code ?? result)).toMatchObject([
    { text: 'text' },
    'denied',
    'denied',
    { value: 42 },
    { timeZone: 'UTC' },
    { results: [{ title: 'Page' }] },
    { text: 'page' },
  ]);
  expect(readdirSync(root)).toEqual(['a']);
});
