import { relative } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'vite';
import { expect, it } from 'vitest';
import { useStack } from '../server/stack.js';

const stack = useStack();

it("bundles for a browser from the client, the contracts and zod alone, and runs without Node's globals", async () => {
  const modules: string[] = [];
  const built = await build({
    configFile: false,
    logLevel: 'silent',
    plugins: [{ name: 'list-modules', moduleParsed: ({ id }) => void modules.push(relative('.', id)) }],
    build: { write: false, lib: { entry: 'client/index.ts', formats: ['iife'], name: 'runtree' } },
  });
  expect(modules).toContain('client/follow.ts');
  expect(modules.filter((id) => !/^(client|contracts|node_modules\/zod)\//.test(id))).toEqual([]);

  const [{ output }] = built as unknown as [{ output: [{ code: string }] }];
  const web = { fetch, URL, AbortController, TextDecoder, setTimeout, clearTimeout };
  const { createClient, foldEvents } = runInNewContext(`${output[0].code}; runtree`, web);
  const { id } = await stack.start(['Hello, page']);
  const { token } = await stack.client.tokens.create({ runId: id });
  const events = [];
  for await (const event of createClient({ url: stack.url, apiKey: token }).runs.follow(id)) events.push(event);
  expect(foldEvents(events).root.output).toBe('Hello, page');
});
