import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkout, emptyProject, runtree, startProcess } from './processes.js';

describe('runtree init', () => {
  it('scaffolds a project that compiles, and prints a command that runs it', async () => {
    const place = { cwd: emptyProject(), env: { RUNTREE_ENGINE: 'memory' } };
    const { code, stdout } = await runtree(place, 'init');
    expect(code).toBe(0);

    const [, agent, input] = /^npx runtree run (\w+) "(.*)"$/m.exec(stdout) ?? [];
    const run = await runtree(place, 'run', agent, input);
    expect(run.code).toBe(0);
    expect(run.stdout).toMatch(new RegExp(`stand-in, not a language model[\\s\\S]*"words":${input.split(' ').length}`));

    const tsc = join(checkout, 'node_modules', 'typescript', 'bin', 'tsc');
    expect(await startProcess(place, process.execPath, [tsc]).ended).toMatchObject({ code: 0, stdout: '' });
  });

  it("leaves a user's files alone, and adds no sample to a design of theirs", async () => {
    const cwd = emptyProject();
    const theirs = {
      'package.json': '{ "name": "theirs" }',
      '.gitignore': '.env\n',
      'designs/poet.ts': "import { agent } from 'runtree/dsl'; export const p = agent('poet', { instructions: 'Go' });",
    };
    mkdirSync(join(cwd, 'designs'));
    for (const [file, text] of Object.entries(theirs)) writeFileSync(join(cwd, file), text);

    const { code, stdout } = await runtree({ cwd }, 'init');
    expect(code).toBe(0);
    expect(stdout).toContain('Add .runtree to your .gitignore');
    for (const [file, text] of Object.entries(theirs)) expect(readFileSync(join(cwd, file), 'utf8')).toBe(text);
    expect(existsSync(join(cwd, 'designs', 'assistant.ts'))).toBe(false);
    expect(readFileSync(join(cwd, 'gen', 'design.json'), 'utf8')).toContain('poet');
  });
});
