// Builds dist/, unless it is up to date. With --lenient, type errors are shown and do not stop the build.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bundleWorkflows } from './bundle-workflows.mjs';

const CACHE = join('node_modules', '.cache', 'runtree');
const STAMP = join(CACHE, 'build-stamp');
const BIN = join('cli', 'bin.js');
const BUNDLE = 'workflow-bundle.js';
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];
const SCRIPTS = ['scripts/build.mjs', 'scripts/bundle-workflows.mjs'];

const { lenient } = parseArgs({ options: { lenient: { type: 'boolean' } } }).values;
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const folders = JSON.parse(fs.readFileSync('tsconfig.build.json', 'utf8')).include;
const inputs = digest([...SETTINGS, ...SCRIPTS, ...folders.flatMap(filesIn)]);
const stamp = () => `${inputs} ${digest(filesIn('dist'))}`;

if (!fs.existsSync(STAMP) || fs.readFileSync(STAMP, 'utf8') !== stamp()) {
  fs.mkdirSync(CACHE, { recursive: true });
  const staging = fs.mkdtempSync(join(CACHE, 'build-'));
  try {
    await build(staging);
  } catch (error) {
    console.error(`The build failed: ${error.message}`);
    process.exitCode = 1;
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
}

// Files are made aside and moved in one by one, so a process that is running from dist/ never misses one.
async function build(staging) {
  const typed = compile(staging);
  if (!typed && !lenient) throw new Error('the compiler found errors. Mend them, or pass --lenient.');
  const outputs = filesIn(staging).map((file) => relative(staging, file));
  for (const output of outputs) publish(staging, output);

  const current = new Set([...outputs, BUNDLE]);
  for (const file of filesIn('dist')) if (!current.has(relative('dist', file))) fs.rmSync(file, { force: true });

  fs.writeFileSync(join(staging, BUNDLE), await bundleWorkflows(join('dist', 'workflows', 'temporal.js')));
  publish(staging, BUNDLE);

  if (typed) fs.writeFileSync(STAMP, stamp());
  // Not on standard output, which `npm pack` shares with this script.
  console.error(typed ? 'Built dist/' : 'Built dist/, with type errors');
}

function compile(outDir) {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const args = [join(dirname(manifest), 'bin', 'tsc'), '--project', 'tsconfig.build.json', '--outDir', outDir];
  return spawnSync(process.execPath, args, { stdio: ['ignore', process.stderr, process.stderr] }).status === 0;
}

function publish(staging, output) {
  const [from, to] = [join(staging, output), join('dist', output)];
  if (output === BIN) fs.chmodSync(from, 0o755);
  fs.mkdirSync(dirname(to), { recursive: true });
  try {
    fs.renameSync(from, to);
  } catch (error) {
    // node_modules is a volume of its own.
    if (error.code !== 'EXDEV') throw error;
    fs.copyFileSync(from, to);
  }
}

function filesIn(folder) {
  if (!fs.existsSync(folder)) return [];
  return fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
}

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files.filter(fs.existsSync)) hash.update(`${file}\0`).update(fs.readFileSync(file));
  return hash.digest('hex');
}
