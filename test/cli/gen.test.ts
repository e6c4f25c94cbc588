import { expect, it } from 'vitest';
import { agentFile, project, runtree, write } from '../codegen/project.js';

it('writes gen/, and with --check exits with 1 while it is stale', () => {
  const root = project({ 'designs/a.ts': agentFile('a') });
  expect(runtree(root, 'gen')).toMatchObject({ status: 0, stdout: expect.stringContaining('wrote   gen/index.ts') });
  expect(runtree(root, 'gen', '--check')).toMatchObject({ status: 0, stdout: 'gen/ is up to date\n' });
  write(root, { 'designs/a.ts': agentFile('a', 'settings: { seed: 1 }') });
  expect(runtree(root, 'gen', '--check')).toMatchObject({ status: 1, stdout: 'stale   gen/design.json\n' });
});

it('lists the problems of all files, and exits with 1', () => {
  const root = project({
    'designs/a.ts': agentFile('a', 'tag: []'),
    'designs/b.ts': agentFile('b', 'input: z.bigint()'),
  });
  expect(runtree(root, 'gen')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/2 problems:\n {2}designs\/a\.ts: a\.tag: .*\n {2}designs\/b\.ts: b\.input: /),
  });
});
