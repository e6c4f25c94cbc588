import { describe, expect, it } from 'vitest';
import { decodeText } from '../../codegen/decode-text.js';
import { generate } from '../../codegen/generate.js';
import { designOf, loadConfigModule, loadDesign } from '../../codegen/load-project.js';
import { agentFile, DSL, project, write } from './project.js';

const agentsOf = async (root: string) => [...(await loadDesign(root)).agents.keys()];

describe.each([
  ['an ES module', '{"type":"module"}'],
  ['a CommonJS', '{}'],
])('in %s project', (_, manifest) => {
  it('finds every export at any depth, and loads a shared file once', async () => {
    const root = project({
      'package.json': manifest,
      'designs/a.ts': `import { b } from './deep/er/b.js';\n${agentFile('a', 'uses: [b]')}`,
      'designs/deep/er/b.js': `import { c } from '../../c.mjs';\n${agentFile('b', 'uses: [c]')}`,
      'designs/c.mjs': `import { d } from './d.mjs';\n${agentFile('c', 'uses: [d]')}\nexport const other = 1;`,
      'designs/d.mts': agentFile('d'),
      'designs/e.ts': `${DSL}export default agent('e', { instructions: await Promise.resolve('Go') });`,
      'designs/index.ts': "export * from './a.js';",
      'designs/types.d.ts': 'export const x: number;',
      'designs/.hidden.ts': 'throw 1',
    });
    expect(await agentsOf(root)).toEqual(['a', 'b', 'c', 'd', 'e']);
  });

  it.each([
    ['text.ts', (text) => `export default '${text}';`],
    ['text.js', (text) => `export default '${text}';`],
    ['text.mjs', (text) => `export default '${text}';`],
    ['text.json', (text) => `{ "default": "${text}" }`],
  ])('sees a change to an imported %s', async (file, content) => {
    const design = `import text from '../${file}';\n${agentFile('a', 'description: text')}`;
    const root = project({ 'package.json': manifest, 'designs/a.js': design });
    for (const text of ['one', 'two']) {
      write(root, { [file]: content(text) });
      expect((await loadDesign(root)).agents.get('a').description).toBe(text);
    }
  });

  it.each(['ts', 'js', 'mts', 'mjs'])('loads runtree.config.%s, with the design from gen/', async (ending) => {
    const root = project({
      'package.json': manifest,
      'designs/a.ts': `import { b } from './b.js';\n${agentFile('a', 'uses: () => [b]')}`,
      'designs/b.js': `import { a } from './a.js';\n${agentFile('b', 'uses: () => [a]')}`,
      [`runtree.config.${ending}`]: `import { defineConfig } from './gen/index.js';
        export default defineConfig({ models: { default: import.meta.url } });`,
    });
    await generate(root);
    const config = await loadConfigModule(root);
    expect(config.models.default).toMatch(new RegExp(`^file:.*/runtree.config.${ending}$`));
    expect(designOf(config.design, root).hash).toBe((await loadDesign(root)).hash);
  });
});

it('takes a helper written as CommonJS', async () => {
  const root = project({
    'package.json': '{}',
    'names.js': "module.exports = { text: 'one' };",
    'designs/a.ts': `import all, { text } from '../names.js';\n${agentFile('a', 'description: text + all.text')}`,
  });
  expect((await loadDesign(root)).agents.get('a').description).toBe('oneone');
});

it('resolves the imports of a TypeScript package from that package', async () => {
  const root = project({
    'node_modules/texts/package.json': '{"exports":"./index.ts"}',
    'node_modules/texts/index.ts': "export * from './text.js';",
    'node_modules/texts/text.ts': "export const text = 'theirs';",
    'designs/text.ts': "export const text = 'ours';",
    'designs/a.ts': `import 'node:path';\nimport { text } from 'texts';\n${agentFile('a', 'description: text')}`,
  });
  expect((await loadDesign(root)).agents.get('a').description).toBe('theirs');
});

describe('errors', () => {
  it('name each design file that cannot be loaded, and not those that import it', async () => {
    const root = project({
      'designs/a.ts': "import '../lib/broken.js';",
      'designs/b.ts': "import '../lib/broken.js';",
      'designs/c.ts': 'export const x = ;',
      'designs/d.ts': "import '../gen/index.js';",
      'lib/broken.ts': "throw new Error('No luck');",
    });
    await expect(loadDesign(root)).rejects.toMatchObject({
      code: 'invalid_design',
      details: [
        { file: 'lib/broken.ts', message: expect.stringContaining('No luck') },
        { file: 'designs/c.ts', message: expect.stringContaining('c.ts:1:17') },
        { file: 'designs/d.ts', message: expect.stringContaining('cannot import gen/') },
      ],
    });
  });

  it('say where designs were looked for', async () => {
    await expect(loadDesign(project({}))).rejects.toThrow(/designs\. .*runtree init/);
  });

  it.each([
    [{}, 'runtree init'],
    [{ 'runtree.config.ts': 'export const config = {};' }, 'no default export'],
    [{ 'runtree.config.ts': "import './gen/index.js';" }, 'Run `runtree gen`'],
    [{ 'runtree.config.ts': '', 'runtree.config.js': '' }, 'Keep one'],
    [{ 'runtree.config.ts': "import './h.js';", 'h.ts': 'null.x;' }, 'h.ts: Loading it failed'],
  ])('in config %# say: $1', async (files, text) => {
    await expect(loadConfigModule(project(files))).rejects.toMatchObject({
      code: 'invalid_config',
      message: expect.stringContaining(text),
    });
  });
});

describe('an instruction file', () => {
  const text = 'Grüße 👋\nZeile zwei\n';
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  const design = `${DSL}export const a = agent('a', { instructions: { file: 'prompt.md' } });`;

  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(windows)],
    ['UTF-16LE', Buffer.from(windows, 'utf16le')],
    ['UTF-16BE', Buffer.from(windows, 'utf16le').swap16()],
  ])('is read from %s', async (_, bytes) => {
    const { agents } = await loadDesign(project({ 'designs/a.ts': design, 'prompt.md': bytes }));
    expect(agents.get('a').instructions).toBe(text);
  });

  it('is refused where its encoding would be a guess', async () => {
    const root = project({ 'designs/a.ts': design, 'prompt.md': Buffer.from('Hi\nGrüße', 'latin1') });
    await expect(loadDesign(root)).rejects.toThrow(/prompt\.md.*Line 2 is not valid UTF-8/);
    expect(() => decodeText(Buffer.from('Hello', 'utf16le'))).toThrow('without a mark');
    expect(decodeText(Buffer.from('a\0b'))).toBe('a\0b');
  });
});
