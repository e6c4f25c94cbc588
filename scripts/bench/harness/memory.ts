import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Options } from './options.js';

export const MEMORY = 'memory';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

export function wantsMemory({ only, contenders }: Options): boolean {
  return only ? only.includes(MEMORY) : !contenders;
}

/** Prints the figures of memory's search, which has no peers, and tells whether that worked. */
export function measureMemory({ scale }: Options): boolean {
  const chunks = 1_000 * Math.ceil(100 * scale);
  const args = [
    path('../../../node_modules/jiti/lib/jiti-cli.mjs'),
    path('../../memory-bench.ts'),
    `--chunks=${chunks}`,
  ];
  process.stdout.write('\n## Memory\n\n');
  return spawnSync(process.execPath, args, { stdio: 'inherit' }).status === 0;
}
