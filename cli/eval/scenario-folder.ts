import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { EvalScenario } from '../../dsl/evals/definition.js';

/** Calls `run` with the scenario's labels, while its folder exists. */
export async function withFolder<Result>(
  { folder, labels = {} }: EvalScenario,
  run: (labels: Record<string, string>) => Promise<Result>,
): Promise<Result> {
  if (!folder) return run(labels);
  const root = await mkdtemp(join(tmpdir(), 'runtree-eval-'));
  try {
    for (const [path, content] of Object.entries(folder.files)) {
      await mkdir(dirname(join(root, path)), { recursive: true });
      await writeFile(join(root, path), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
    }
    return await run({ ...labels, [folder.label]: root });
  } finally {
    await rm(root, { recursive: true, force: true, maxRetries: 3 });
  }
}
