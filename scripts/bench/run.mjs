// `npm run bench`: installs and builds what is missing, then measures. It runs on a fresh clone: import only Node.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

function run(command, args, options) {
  // Standard output is kept for the report.
  const { status } = spawnSync(command, args, { cwd: path('.'), stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

run(process.execPath, [path('../install.mjs')]);

const [lockfile, installed] = [path('package-lock.json'), path('node_modules/.installed-lock.json')];
if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(lockfile))) {
  console.error('Installing the peers into scripts/bench/, about 550 MB.');
  // Some peers ask for Node 22, which is among the packages, so npm's warnings about that are left out.
  run('npm ci --ignore-scripts --no-audit --no-fund --loglevel=error', [], { shell: true });
  copyFileSync(lockfile, installed);
}

run(process.execPath, [path('../build.mjs')]);
// What is measured is compiled beforehand, so that no loader runs beside it.
run(process.execPath, [path('../../node_modules/typescript/bin/tsc'), '--project', 'tsconfig.build.json']);

const { createJiti } = await import('jiti');
await createJiti(import.meta.url).import('./harness/main.ts');
