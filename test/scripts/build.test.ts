import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { tempDir } from '../support/services.js';

function checkout(copied: string[]) {
  const root = tempDir();
  for (const path of copied) cpSync(path, join(root, path));
  const at = (path: string) => join(root, path);
  return {
    root,
    at,
    write(path: string, text: string, mode?: number) {
      mkdirSync(dirname(at(path)), { recursive: true });
      writeFileSync(at(path), text, { mode });
    },
    run: (args: string[], env = process.env) => spawnSync(process.execPath, args, { cwd: root, env, encoding: 'utf8' }),
  };
}

describe('the build, step by step on a small checkout', () => {
  const scripts = ['scripts/build.mjs', 'scripts/bundle-workflows.mjs'];
  const { root, at, write, run } = checkout(['package.json', 'tsconfig.json', 'tsconfig.build.json', ...scripts]);
  const build = (...flags: string[]) => run(['scripts/build.mjs', ...flags]);

  beforeAll(() => {
    mkdirSync(at('node_modules'));
    for (const name of ['typescript', '@types', '@temporalio']) {
      symlinkSync(resolve('node_modules', name), at(`node_modules/${name}`));
    }
    write('workflows/temporal.ts', 'export async function sample(): Promise<void> {}');
    write('cli/bin.ts', '#!/usr/bin/env node\nexport {};');
    write('cli/old.ts', 'export {};');
    write('designs/example.ts', 'export {};');
  });

  it('compiles the product alone, and bundles the workflow without naming its folder', () => {
    expect(build()).toMatchObject({ status: 0, stdout: '', stderr: 'Built dist/\n' });
    expect(['dist/cli/old.d.ts', 'dist/designs'].map((path) => existsSync(at(path)))).toEqual([true, false]);
    expect(statSync(at('dist/cli/bin.js')).mode & 0o111).toBe(0o111);

    const [code, map] = readFileSync(at('dist/workflow-bundle.js'), 'utf8').split(/sourceMappingURL=.*base64,/);
    expect(code).toContain('function sample');
    expect((code + Buffer.from(map, 'base64')).includes(root)).toBe(false);
    const { sources } = JSON.parse(Buffer.from(map, 'base64').toString());
    expect(sources.filter((source) => /(^|\|)\//.test(source))).toEqual([]);
  });

  it('does nothing when nothing has changed', () => {
    expect(build()).toMatchObject({ status: 0, stderr: '' });
  });

  it('stops at a type error and leaves dist/ as it was, unless it is lenient', () => {
    rmSync(at('cli/old.ts'));
    write('cli/new.ts', "export const n: number = '';");
    const outputs = () => ['dist/cli/old.js', 'dist/cli/new.js'].map((path) => existsSync(at(path)));
    expect(build()).toMatchObject({ status: 1, stderr: expect.stringContaining('cli/new.ts') });
    expect(outputs()).toEqual([true, false]);
    expect(build('--lenient').status).toBe(0);
    expect(outputs()).toEqual([false, true]);
    expect(build().status).toBe(1);
  });
});

describe('the install before `npm test` and `npm start`', () => {
  const wanted = { '': {}, 'node_modules/a': { version: '2.0.0' }, 'node_modules/b': { version: '1', optional: true } };

  function install(installed?: object, npmStatus = 0) {
    const { at, write, run } = checkout(['scripts/install.mjs']);
    write('package-lock.json', JSON.stringify({ packages: wanted }));
    write('bin/npm', `#!/bin/sh\necho npm "$1"\nexit ${npmStatus}`, 0o755);
    write('node_modules/a/package.json', '{}');
    if (installed) write('node_modules/.package-lock.json', JSON.stringify({ packages: installed }));
    return run(['scripts/install.mjs'], { PATH: at('bin') });
  }

  it.each([
    ['was never finished', undefined],
    ['lacks a package', {}],
    ['has another version', { 'node_modules/a': { version: '1.0.0' } }],
  ])('runs `npm ci` when node_modules %s', (_, installed) => {
    expect(install(installed)).toMatchObject({
      status: 0,
      stdout: 'npm ci\n',
      stderr: expect.stringContaining('90 s'),
    });
  });

  it('does nothing when only optional packages are absent', () => {
    expect(install({ 'node_modules/a': { version: '2.0.0' } })).toMatchObject({ status: 0, stdout: '', stderr: '' });
  });

  it('fails when npm does', () => {
    expect(install(undefined, 7).status).toBe(7);
  });
});
