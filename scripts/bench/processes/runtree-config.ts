import { agent, tool, toolset, z } from '../../../dist/dsl/index.js';
import type { Config } from '../../../dist/runtime/index.js';
import { now } from './clock.js';
import { languageModel } from './language-model.js';
import { readPage } from './script.js';
import { DESCRIPTIONS, INSTRUCTIONS, MAX_TURNS } from './task.js';

const local = process.env.BENCH_LOCAL === 'true';

const pages = toolset('pages', {
  tools: {
    read: tool({ description: DESCRIPTIONS.read, args: z.object({ page: z.number(), bytes: z.number() }), local }),
    sign: tool({ description: 'Sign a page', args: z.object({}), approval: true }),
  },
});

const common = { instructions: INSTRUCTIONS, local, policy: { maxTurns: MAX_TURNS, maxParallel: 1_000 } };
const child = agent('child', { ...common, description: DESCRIPTIONS.child, uses: [pages.pick('read')] });

export default {
  design: [
    agent('root', { ...common, uses: [pages.pick('read'), child] }),
    agent('signer', { ...common, uses: [pages.pick('sign')] }),
  ],
  models: { default: languageModel },
  // Signing tells when it began.
  tools: { pages: { read: readPage, sign: () => `at ${now()}` } },
} satisfies Config;
