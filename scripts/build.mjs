// Builds dist/, unless it is up to date. With --lenient, type errors and a broken dashboard are shown and do not stop it.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bundleWorkflows } from './bundle-workflows.mjs';

const CACHE = join('node_modules', '.cache', 'runtree');
const STAMP = join(CACHE, 'build-stamp');
const DASHBOARD_STAMP = join(CACHE, 'dashboard-stamp');
const DASHBOARD = join('dist', 'dashboard');
const BIN = join('cli', 'bin.js');
const BUNDLE = 'workflow-bundle.js';
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json'];
const SCRIPTS = ['scripts/build.mjs', 'scripts/bundle-workflows.mjs'];

const { lenient } = parseArgs({ options: { lenient: { type: 'boolean' } } }).values;
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const folders = JSON.parse(fs.readFileSync('tsconfig.build.json', 'utf8')).include;
const inputs = digest([...SETTINGS, ...SCRIPTS, ...folders.flatMap(filesIn)]);
const compiledFiles = () => filesIn('dist').filter((file) => !file.startsWith(DASHBOARD + sep));
const stamp = () => `${inputs} ${digest(compiledFiles())}`;

const dashboardInputs = digest([...SETTINGS, ...SCRIPTS, ...['dashboard', 'client', 'contracts'].flatMap(filesIn)]);
const dashboardStamp = () => `${dashboardInputs} ${digest(filesIn(DASHBOARD))}`;

if (!holds(STAMP, stamp()) && !(await staged(build))) process.exitCode = 1;
else if (fs.existsSync(join('dashboard', 'index.html')) && !holds(DASHBOARD_STAMP, dashboardStamp())) {
  if (!(await staged(buildDashboard)) && !lenient) process.exitCode = 1;
}

function holds(file, text) {
  return fs.existsSync(file) && fs.readFileSync(file, 'utf8') === text;
}

/** Runs a step with a scratch folder, and tells whether it worked. */
async function staged(step) {
  fs.mkdirSync(CACHE, { recursive: true });
  const staging = fs.mkdtempSync(join(CACHE, 'build-'));
  try {
    await step(staging);
    return true;
  } catch (error) {
    console.error(`The build failed: ${error.message}`);
    return false;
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
  for (const file of compiledFiles()) if (!current.has(relative('dist', file))) fs.rmSync(file, { force: true });

  fs.writeFileSync(join(staging, BUNDLE), await bundleWorkflows(join('dist', 'workflows', 'temporal.js')));
  publish(staging, BUNDLE);

  if (typed) fs.writeFileSync(STAMP, stamp());
  // Not on standard output, which `npm pack` shares with this script.
  console.error(typed ? 'Built dist/' : 'Built dist/, with type errors');
}

async function buildDashboard(staging) {
  // Under NODE_ENV=test or development, Vite would bundle React's slow build.
  process.env.NODE_ENV = 'production';
  const vite = await import('vite');
  await vite.build({
    configFile: false,
    root: 'dashboard',
    base: './',
    logLevel: 'error',
    resolve: {
      alias: { 'runtree/client': resolve('client', 'index.ts') },
      // The `worker` build of the Markdown parser decodes entities without innerHTML, which the page's policy forbids.
      conditions: ['worker', ...vite.defaultClientConditions],
    },
    build: { outDir: resolve(staging, 'dashboard'), license: { fileName: 'licenses.md' }, assetsInlineLimit: 0 },
  });
  // Sorted, so the page comes after the assets that it names.
  const outputs = filesIn(staging).map((file) => relative(staging, file));
  for (const output of outputs) publish(staging, output);
  for (const file of filesIn(DASHBOARD))
    if (!outputs.includes(relative('dist', file))) fs.rmSync(file, { force: true });
  fs.writeFileSync(DASHBOARD_STAMP, dashboardStamp());
  console.error('Built dist/dashboard/');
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
