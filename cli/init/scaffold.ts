import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { generate } from '../../codegen/generate.js';
import { print } from '../output/terminal.js';
import { CONFIG, DESIGN, DOCKERFILE, FIRST_RUN, GITIGNORE, IGNORED, PACKAGE_JSON, TSCONFIG } from './templates.js';

const SETTINGS = {
  'package.json': PACKAGE_JSON,
  'tsconfig.json': TSCONFIG,
  '.gitignore': GITIGNORE,
  Dockerfile: DOCKERFILE,
  '.dockerignore': `${GITIGNORE}.git\n`,
};
const SAMPLE = { [join('designs', 'assistant.ts')]: DESIGN, 'runtree.config.ts': CONFIG };
const CODE = /\.[cm]?[jt]s$/;

/** Adds what a project lacks, and generates `gen/`. */
export async function scaffold(root: string): Promise<void> {
  // The sample's design and config fit only each other, and would break a project that has its own.
  const withSample = projectSources(root).every((file) => readFileSync(join(root, file), 'utf8') === SAMPLE[file]);
  for (const [file, text] of Object.entries({ ...SETTINGS, ...(withSample && SAMPLE) })) {
    print(`${createFile(join(root, file), text) ? 'created' : 'kept   '} ${file}`);
  }
  await generate(root, { check: false });
  print('wrote   gen/');

  const ignoring = readFileSync(join(root, '.gitignore'), 'utf8');
  const exposed = IGNORED.filter((name) => !ignoring.includes(name));
  if (exposed.length > 0) print(`\nAdd ${exposed.join(' and ')} to your .gitignore.`);
  if (!isInstalled(root)) print('\nruntree is not installed in this project yet. Install it first.');
  if (withSample) print(`\nRun the sample agent:\n\n${FIRST_RUN}`);
  else print('\nThis project has a design or a config of its own, so no sample was added.');
}

function projectSources(root: string): string[] {
  const designs = join(root, 'designs');
  const designFiles = existsSync(designs) ? readdirSync(designs, { recursive: true, encoding: 'utf8' }) : [];
  const configs = readdirSync(root).filter((name) => name.startsWith('runtree.config.'));
  return [...designFiles.map((name) => join('designs', name)), ...configs].filter((file) => CODE.test(file));
}

/** Gives false if something is already there. */
function createFile(path: string, text: string): boolean {
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (error instanceof Error && 'code' in error && error.code === 'EEXIST') return false;
    throw error;
  }
}

function isInstalled(root: string): boolean {
  try {
    return Boolean(createRequire(join(root, 'package.json')).resolve('runtree/package.json'));
  } catch {
    return false;
  }
}
