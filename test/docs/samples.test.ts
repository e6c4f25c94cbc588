import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { generate } from '../../codegen/generate.js';
import { tempDir } from '../support/services.js';

const checkout = fileURLToPath(new URL('../..', import.meta.url));
const pages = [
  'README.md',
  ...readdirSync(join(checkout, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(checkout, page), 'utf8');
const blocksOf = (page) => [...textOf(page).matchAll(/^```ts\n(.*?)^```$/gms)].map(([, code]) => code);

/** Lays a page's blocks out as a project that has the built package installed. A first line `// path.ts` places a block. */
async function projectOf(blocks) {
  const root = tempDir();
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  write('package.json', '{ "type": "module" }');
  write(
    'tsconfig.json',
    JSON.stringify({
      compilerOptions: {
        module: 'NodeNext',
        target: 'ES2023',
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        types: ['node'],
      },
    }),
  );
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(checkout, join(root, 'node_modules/runtree'));
  for (const name of ['@types', '@ai-sdk', '@ag-ui', '@a2a-js', '@opentelemetry', 'ai', 'ws'])
    symlinkSync(join(checkout, 'node_modules', name), join(root, 'node_modules', name));
  for (const [index, code] of blocks.entries())
    write(/^\/\/ ([\w./-]+\.ts)\b/.exec(code)?.[1] ?? `sample-${index}.ts`, code);
  if (existsSync(join(root, 'designs'))) await generate(root, { check: false });
  else if (blocks.some((code) => code.includes('/gen/')))
    for (const name of ['gen', 'designs']) symlinkSync(join(checkout, name), join(root, name));
  return root;
}

describe('the docs', () => {
  it.each(pages.filter((page) => blocksOf(page).length > 0))('have samples that compile in %s', async (page) => {
    const root = await projectOf(blocksOf(page));
    const { stdout, status } = spawnSync(process.execPath, [join(checkout, 'node_modules/typescript/bin/tsc')], {
      cwd: root,
      encoding: 'utf8',
    });
    expect([stdout, status]).toEqual(['', 0]);
  });

  it('link only to files and headings that exist', () => {
    const anchorsOf = (page) =>
      [...textOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = pages.flatMap((page) =>
      [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return existsSync(resolve(checkout, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      }),
    );
    expect(broken).toEqual([]);
  });

  it('are all listed in the README', () => {
    expect(pages.slice(1).filter((page) => !textOf('README.md').includes(`](${page})`))).toEqual([]);
  });
});
