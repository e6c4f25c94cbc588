import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { collectionsCommand } from '../../cli/commands/collections.js';
import { ingestCommand } from '../../cli/commands/ingest.js';
import { notesCommand } from '../../cli/commands/notes.js';
import { useStack } from '../server/stack.js';
import { tempDir } from '../support/services.js';

const stack = useStack();
const home = process.cwd();

beforeEach(() => {
  vi.stubEnv('RUNTREE_URL', stack.url);
  vi.stubEnv('RUNTREE_API_KEY', stack.key);
  process.chdir(tempDir());
});
afterEach(() => {
  process.chdir(home);
  vi.unstubAllEnvs();
});

/** Runs a command in this process, against the server. */
async function run(command, ...args: string[]) {
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, 'write').mockReturnValue(true));
  try {
    await command().parseAsync(args, { from: 'user' });
    const [out, err] = spies.map(({ mock }) => mock.calls.map(([text]) => text).join(''));
    return { out, err, code: process.exitCode ?? 0 };
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.exitCode = undefined;
  }
}

it('ingests a folder, naming what it skips and losing nothing else', async () => {
  mkdirSync('docs/deep/.git', { recursive: true });
  const files = {
    'a #1?.md': Buffer.from('\ufeff# Menu\r\nCrème brûlée\r\n', 'utf16le'),
    'broken.txt': Buffer.alloc(50),
    'deep/.git/hidden.md': 'Hidden',
    'deep/page.HTM': '<title>Page</title><p>Otter',
    'logo.png': 'x',
    'old.txt': Buffer.from('Caf\xe9 \x80', 'latin1'),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join('docs', name), content);
  symlinkSync('..', 'docs/deep/loop');
  symlinkSync('nowhere', 'docs/link.md');

  const first = await run(ingestCommand, 'kb', 'docs', './docs/old.txt');
  expect(first.out).toBe(
    'added docs/a #1?.md (1 chunk)\nadded docs/deep/page.HTM (1 chunk)\nadded docs/old.txt (1 chunk)\n',
  );
  for (const said of ['broken.txt: It is binary', 'link.md: There is no such', 'logo.png', 'old.txt as Windows-1252'])
    expect(first.err).toContain(said);
  expect(first.code).toBe(1);
  expect((await run(collectionsCommand, 'search', 'kb', 'creme')).out).toBe(
    'docs/a #1?.md: Menu\n    # Menu\n    Crème brûlée\n\n',
  );

  for (const name of ['broken.txt', 'link.md', 'old.txt']) rmSync(join('docs', name));
  await stack.client.memory.ingest('kb', 'elsewhere/kept.md', { text: 'Kept' });
  const second = await run(ingestCommand, 'kb', 'docs', '--prune', '--json');
  expect(
    second.out
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).outcome),
  ).toEqual(['unchanged', 'unchanged', 'deleted']);
  expect(second.code).toBe(0);
  await run(collectionsCommand, 'delete', 'kb', 'docs/a #1?.md');
  expect((await run(collectionsCommand, 'show', 'kb')).out).toMatch(/^SOURCE.*\ndocs\/deep.*\nelsewhere.*\n$/);
  await expect(run(ingestCommand, 'kb', 'typo')).rejects.toThrow('Cannot read typo');
});

it('says which files have no text', async () => {
  writeFileSync('app.html', '<div id="app"></div><script>render()</script>');
  writeFileSync('full.md', 'Text');
  const { err } = await run(ingestCommand, 'shells', '.');
  expect(err).toBe('app.html has no text, so no search finds it.\nshells: 2 added.\n');
});

it('adds, lists, pins and deletes notes', async () => {
  const id = (await run(notesCommand, 'add', 'Likes \x1b[31mtea', '--user', 'ann')).out.trim();
  await run(notesCommand, 'add', 'Be brief', '--shared');
  await run(notesCommand, 'pin', id);
  const [, ...rows] = (await run(notesCommand, 'list', '--user', 'ann')).out.trim().split('\n');
  expect(rows).toEqual([`${id}  user ann  yes     Likes \\u001b[31mtea`]);
  await run(notesCommand, 'delete', id);
  expect(JSON.parse((await run(notesCommand, 'list', '--json')).out).notes).toMatchObject([{ text: 'Be brief' }]);
  await expect(run(notesCommand, 'add', 'Whose?')).rejects.toThrow('--agent, --user or --shared');
});
