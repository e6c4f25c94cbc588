import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { tempDir } from '../support/services.js';

const refused = [
  ['contracts', 'node:fs'],
  ['contracts', '../dsl/agent.js'],
  ['workflows', 'zod'],
  ['workflows', '@temporalio/client'],
  ['workflows', '../store/store.js'],
  ['client', '../dsl/agent.js'],
  ['dashboard', '../contracts/events.js'],
  ['dsl', '../bus/bus.js'],
  ['store/sql', '../../activities/model-step.js'],
  ['activities', '../workflows/loop.js'],
  ['activities', '../runtime/index.js'],
  ['runtime', '../server/app.js'],
  ['runtime', 'runtree/testing'],
  ['server', '../cli/bin.js'],
  ['cli', '../gen/index.js'],
];

const allowed = [
  ['contracts', 'zod'],
  ['contracts', './json.js'],
  ['workflows', '@temporalio/workflow'],
  ['workflows', '../contracts/events.js'],
  ['dashboard', '../client/index.js'],
  ['store/sql', '../../contracts/events.js'],
  ['activities', '../store/store.js'],
  ['runtime', '../workflows/loop.js'],
  ['cli', '../server/app.js'],
];

describe('the linter holds the import layers', () => {
  const fileOf = (folder, specifier) => `${folder}/${specifier.replace(/\W/g, '_')}.ts`;
  let flagged: string[];

  beforeAll(() => {
    const cwd = tempDir();
    copyFileSync('biome.json', join(cwd, 'biome.json'));
    for (const [folder, specifier] of [...refused, ...allowed]) {
      const file = join(cwd, fileOf(folder, specifier));
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, `import type { A } from '${specifier}';\n\nexport type B = A;\n`);
    }
    const biome = resolve('node_modules/@biomejs/biome/bin/biome');
    const args = [biome, 'lint', '--vcs-enabled=false', '--reporter=github', '--max-diagnostics=none'];
    const { stdout } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
    flagged = stdout.split('\n').filter((line) => line.startsWith('::error title=lint/style/noRestrictedImports'));
  });

  it.each(refused)('%s may not import %s', (folder, specifier) => {
    expect(flagged.join('\n')).toContain(fileOf(folder, specifier));
  });

  it.each(allowed)('%s may import %s', (folder, specifier) => {
    expect(flagged.join('\n')).not.toContain(fileOf(folder, specifier));
  });
});
