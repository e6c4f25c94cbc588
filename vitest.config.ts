import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^runtree$/, replacement: source('./runtime/index.ts') },
      { find: /^runtree\/toolsets$/, replacement: source('./tools/built-in/index.ts') },
      { find: /^runtree\/provider$/, replacement: source('./server/provider/index.ts') },
      { find: /^runtree\/(dsl|client|testing)$/, replacement: source('./$1/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Most files run servers and workers of their own.
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // A wait ends as soon as its condition holds, so a long limit costs only a failing test.
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
