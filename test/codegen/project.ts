import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempDir } from '../support/services.js';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

export const DSL = "import { agent, tool, toolset, z } from 'runtree/dsl';\n";

export const agentFile = (name: string, options = '') =>
  `${DSL}export const ${name} = agent('${name}', { instructions: 'Go', ${options} });`;

export function write(root: string, files: Record<string, string | Uint8Array>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
}

/** A folder with these files, in which the built package is installed. */
export function project(files: Record<string, string | Uint8Array>, root = tempDir()) {
  mkdirSync(join(root, 'node_modules'), { recursive: true });
  symlinkSync(checkout, join(root, 'node_modules', 'runtree'), 'junction');
  write(root, files);
  return root;
}

/** Runs a Node script of the checkout in the project. */
export function run(root: string, script: string, ...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(checkout, script), ...args], {
    cwd: root,
    encoding: 'utf8',
  });
  return { status, stdout, stderr };
}

export const runtree = (root: string, ...args: string[]) => run(root, 'dist/cli/bin.js', ...args);
