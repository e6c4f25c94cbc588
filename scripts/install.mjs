// Runs `npm ci` if node_modules is absent or does not match the lockfile. It runs on a fresh clone: import only Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const packagesIn = (lockfile) => JSON.parse(readFileSync(lockfile, 'utf8')).packages;

function isInstalled() {
  // npm writes its own record of node_modules last, so an interrupted install has none.
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn('package-lock.json')).every(([path, wanted]) => {
    if (path === '') return true;
    if (!installed[path]) return wanted.optional === true;
    return installed[path].version === wanted.version && existsSync(path);
  });
}

if (!isInstalled()) {
  console.error('Installing dependencies. better-sqlite3 may compile for about 90 s, and prints nothing meanwhile.');
  // A shell, since npm is a .cmd file on Windows.
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', { shell: true, stdio: 'inherit' });
  if (status !== 0) {
    console.error('`npm ci` failed. If better-sqlite3 did not compile, install Python, make and a C++ compiler.');
    process.exitCode = status ?? 1;
  }
}
