import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import { CATALOGUE_HEADER } from './emit/catalogue-file.js';
import { emit } from './emit/index.js';
import { HEADER } from './emit/source-text.js';
import { loadExports } from './load-project.js';
import { committedSnapshots, designWithSnapshots } from './mcp-snapshots.js';

/** Paths from the project's root. With `check`, they are what would be written and removed. */
export interface Generated {
  written: string[];
  removed: string[];
}

/**
 * Brings `gen/` up to date with `designs/`. It touches only files that it made, and only those that differ. An MCP server
 * is asked if it has no snapshot, or with `refresh`, and never with `check`.
 */
export async function generate(root: string, options: { check?: boolean; refresh?: boolean } = {}): Promise<Generated> {
  const exported = await loadExports(root);
  const ask = options.check ? 'none' : options.refresh ? 'all' : 'missing';
  const { design, snapshots } = await designWithSnapshots(exported, root, ask);
  const wanted = new Map([...emit(design, exported), ...fromGen(snapshots)]);
  const folder = join(root, 'gen');
  const present = inFolder(folder, () => new Map([...readFolder(folder), ...fromGen(committedSnapshots(root))]));

  const changed = [...wanted].filter(([name, text]) => present.get(name) !== text);
  const obsolete = [...present].filter(([name, text]) => !wanted.has(name) && isGenerated(name, text));
  if (!options.check) {
    const foreign = changed
      .map(([name]) => name)
      .filter((name) => present.get(name) && !isGenerated(name, present.get(name)));
    if (foreign.length > 0) {
      const paths = foreign.map((name) => `gen/${name}`).join(', ');
      throw new RuntreeError(
        'invalid_config',
        `runtree did not write ${paths}. Move or delete that, and generate again`,
      );
    }
    inFolder(folder, () => {
      for (const [name, text] of changed) replace(join(folder, name), text);
      for (const [name] of obsolete) rmSync(join(folder, name));
    });
  }
  return { written: changed.map(([name]) => `gen/${name}`), removed: obsolete.map(([name]) => `gen/${name}`) };
}

function fromGen(files: Map<string, string>): [name: string, text: string][] {
  return [...files].map(([path, text]) => [path.slice('gen/'.length), text]);
}

function inFolder<Result>(folder: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new RuntreeError(
      'invalid_config',
      `${folder} must be a folder that runtree may write to: ${messageOf(error)}`,
      { cause: error },
    );
  }
}

/** Git may check files out with CRLF, and an editor may add a byte-order mark. Neither makes them stale. */
function readFolder(folder: string): Map<string, string> {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  const names = entries.filter((entry) => entry.isFile() && /\.(ts|md|json)$/.test(entry.name)).map(({ name }) => name);
  const read = (name: string): string => new TextDecoder().decode(readFileSync(join(folder, name)));
  return new Map(names.sort().map((name) => [name, read(name).replaceAll('\r\n', '\n')]));
}

function isGenerated(name: string, text = ''): boolean {
  // Of the files in a subfolder, only snapshots are read.
  if (name.includes('/')) return true;
  // JSON has no comments to hold a header, and a merge conflict may have left it unparsable.
  if (name === 'design.json') return /"format":\s*\d/.test(text) && text.includes('"hash":');
  return text.startsWith(HEADER) || text.startsWith(CATALOGUE_HEADER);
}

/** A process that is loading the project never sees half a file. */
function replace(file: string, text: string): void {
  const draft = `${file}.${process.pid}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, text);
  renameSync(draft, file);
}
