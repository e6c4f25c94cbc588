// Installs runtree as a user would, from a packed tarball and from a git URL, each in an empty folder. There it runs
// `npx runtree init`, then the command that init prints, and checks that the run completed on Temporal.
// The tarball holds the working tree, and the git URL the last commit. Pass `tarball` or `git` to check one alone.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const checkout = fileURLToPath(new URL('..', import.meta.url));
const STEP_TIMEOUT_MS = 20 * 60_000;

// Neither our own settings nor those that `npm run` adds may help the install along.
const OURS = /^(RUNTREE_(?!DOWNLOAD|CACHE)|TEMPORAL_|REDIS_URL|npm_(package|lifecycle)_|npm_config_local_prefix)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name)));

function sh(command, cwd) {
  console.log(`$ ${command}`);
  const result = spawnSync(command, { cwd, env, shell: true, encoding: 'utf8', timeout: STEP_TIMEOUT_MS });
  expect(result.status === 0, `it ended with ${result.error ?? result.status}:\n${result.stdout}${result.stderr}`);
  return result;
}

function expect(condition, complaint) {
  if (!condition) throw new Error(complaint);
}

const sources = {
  tarball(scratch) {
    sh(`npm pack --pack-destination "${scratch}"`, checkout);
    return join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith('.tgz')),
    );
  },
  git: () => `git+${pathToFileURL(checkout).href.replace(/\/$/, '')}`,
};

function check(source, scratch) {
  const spec = sources[source](scratch);
  const project = join(scratch, 'project');
  mkdirSync(project);
  // Without the prefix, npm would install into any folder above that has a package.json or node_modules.
  sh(`npm install --prefix . --no-audit --no-fund "${spec}"`, project);

  const lines = sh('npx runtree init', project).stdout.split('\n');
  const command = lines.find((line) => line.startsWith('npx runtree run '));
  expect(command, `init printed no command to run:\n${lines.join('\n')}`);

  const { stdout, stderr } = sh(command, project);
  expect(stdout.includes('stand-in'), `the run did not print the sample's answer:\n${stdout}`);
  const onTemporal = existsSync(join(project, '.runtree', 'temporal.db')) && !stderr.includes('NOT DURABLE');
  expect(onTemporal, `the run was not on Temporal:\n${stderr}`);

  const { runs } = JSON.parse(sh('npx runtree runs list --json', project).stdout);
  expect(runs.length === 1 && runs[0].status === 'completed', `the stored runs are ${JSON.stringify(runs)}`);
  sh('npx runtree gen --check', project);
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sources);
if (!chosen.every((source) => Object.hasOwn(sources, source))) {
  console.error('Usage: npm run check:install [-- tarball | git]');
  process.exit(2);
}

for (const source of chosen) {
  const scratch = mkdtempSync(join(tmpdir(), `runtree-install-${source}-`));
  const startedAt = Date.now();
  try {
    check(source, scratch);
    rmSync(scratch, { recursive: true, force: true });
    console.log(`${source}: passed in ${Math.round((Date.now() - startedAt) / 1000)} s\n`);
  } catch (error) {
    console.error(`${source}: FAILED, ${error.message}\nThe folder is kept: ${scratch}\n`);
    process.exitCode = 1;
  }
}
