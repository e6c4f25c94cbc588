import type { Target, TargetOptions } from './target.js';

export const TARGET_HELP = `
Acts on RUNTREE_URL (with RUNTREE_API_KEY), else on this project's running \`runtree dev\`,
else on the database and Temporal that are configured, starting what is missing until it ends.`;

export async function withTarget(use: (target: Target) => Promise<void>, options: TargetOptions = {}): Promise<void> {
  const { openTarget } = await import('./target.js');
  const target = await openTarget(options);
  try {
    await use(target);
  } finally {
    await target.close();
  }
}
