import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generate } from '../../codegen/generate.js';
import { loadDesign } from '../../codegen/load-project.js';
import { agentFile, project, write } from './project.js';

const NOTHING = { written: [], removed: [] };
const filesOf = (root: string) =>
  Object.fromEntries(
    readdirSync(join(root, 'gen')).map((name) => [`gen/${name}`, readFileSync(join(root, 'gen', name), 'utf8')]),
  );

async function generated() {
  const root = project({
    'designs/a.ts': agentFile('a', 'input: z.object({ at: z.date().default(() => new Date()) })'),
  });
  await generate(root);
  return root;
}

it('gives the same files in any folder, with the hash of the design', async () => {
  const [one, two] = [await generated(), await generated()];
  expect(filesOf(one)).toEqual(filesOf(two));
  expect(JSON.parse(filesOf(one)['gen/design.json'])).toMatchObject({ format: 1, hash: (await loadDesign(one)).hash });
  expect(await generate(one)).toEqual(NOTHING);
});

it('writes only what changed, and nothing when it checks', async () => {
  const root = project({ 'designs/a.ts': agentFile('a') });
  expect((await generate(root, { check: true })).written).toContain('gen/index.ts');
  expect(existsSync(join(root, 'gen'))).toBe(false);
  await generate(root);
  write(root, { 'designs/a.ts': agentFile('a', 'settings: { seed: 1 }') });
  expect(await generate(root)).toEqual({ written: ['gen/design.json'], removed: [] });
});

it('does not take a CRLF checkout for stale', async () => {
  const root = await generated();
  for (const [path, text] of Object.entries(filesOf(root))) write(root, { [path]: text.replaceAll('\n', '\r\n') });
  expect(await generate(root, { check: true })).toEqual(NOTHING);
});

it('removes its own old files, mends its edited ones, and leaves all others', async () => {
  const root = await generated();
  const before = filesOf(root);
  write(root, {
    'gen/old.ts': before['gen/types.ts'],
    'gen/mine.ts': '// Mine',
    'gen/design.json': `<<<<<<<\n${before['gen/design.json']}`,
  });
  expect(await generate(root)).toEqual({ written: ['gen/design.json'], removed: ['gen/old.ts'] });
  expect(filesOf(root)).toEqual({ ...before, 'gen/mine.ts': '// Mine' });
});

it("does not overwrite someone else's file", async () => {
  const root = project({ 'designs/a.ts': agentFile('a'), 'gen/index.ts': '// Mine' });
  await expect(generate(root)).rejects.toThrow('did not write gen/index.ts');
  expect(filesOf(root)).toEqual({ 'gen/index.ts': '// Mine' });
  await expect(generate(project({ 'designs/a.ts': agentFile('a'), gen: 'A file' }))).rejects.toThrow(
    'must be a folder',
  );
});
