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
    // Most files run servers and workers of their own, and wait on them for a third of their time.
    maxWorkers: 3,
    // Loading the runtime afresh for each file would take a fifth of the run. So a test restores what it changes.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
    // A wait ends as soon as its condition holds, so a long limit costs only a failing test.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
