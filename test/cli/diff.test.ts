import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { generate } from '../../codegen/generate.js';
import { agentFile, project, runtree, write } from '../codegen/project.js';
import { tempDir } from '../support/services.js';

const design = (fields: string) => ({ 'designs/a.ts': agentFile('a', `input: z.object({ ${fields} })`) });

let root: string;
beforeAll(async () => {
  const repository = tempDir();
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgSign=false'];
  const git = (...args: string[]) => execFileSync('git', [...identity, ...args], { cwd: repository, stdio: 'pipe' });
  root = project(design(''), join(repository, 'apps', 'my agents'));
  await generate(root);
  git('init');
  git('commit', '--allow-empty', '-m', 'Start');
  git('add', 'apps/my agents/gen');
  git('commit', '-m', 'Add the design');
});

it('compares with a git ref from a subfolder, and exits with 1 on a breaking change', () => {
  write(root, design('id: z.string(), note: z.string().optional()'));
  expect(runtree(root, 'diff', 'HEAD')).toMatchObject({
    status: 1,
    stdout:
      'breaking  a.input.id is now required\nsafe      a.input.note is a new optional field\n\n1 breaking, 1 safe\n',
  });
});

it('compares with a file, and exits with 0 on safe changes', () => {
  write(root, design('note: z.string().optional()'));
  expect(runtree(root, 'diff', 'gen/design.json')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('0 breaking, 1 safe'),
  });
});

it.each([
  ['HEAD~1', 'has no gen/design.json'],
  ['gone.json', 'neither a file nor a git ref'],
  ['--output=leak', 'neither a file nor a git ref'],
  ['$(touch leak)', 'neither a file nor a git ref'],
  ['designs/a.ts', 'is not JSON'],
])('exits with 2 for %s', (old, message) => {
  expect(runtree(root, 'diff', '--', old)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(join(root, 'leak'))).toBe(false);
});
