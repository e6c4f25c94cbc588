import { type Dirent, type FSWatcher, readdirSync, readFileSync, watch } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { messageOf } from '../../contracts/errors.js';
import { notify } from '../output/terminal.js';

const CODE = /\.[cm]?[jt]sx?$/;
const NOT_SOURCE = new Set(['gen', 'dist']);
const SETTLE_MS = 100;

/**
 * Calls `onChange` after edits to the project's code, its `.env`, or a file that a design names. Other files are left
 * out, as handlers and logs write to them. Folders are watched one by one, to stay out of node_modules.
 */
export function watchSource(root: string, onChange: () => void): () => void {
  const watchers = new Map<string, FSWatcher>();
  const codeFolders = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  let warned = false;

  const changed = (): void => {
    clearTimeout(timer);
    timer = setTimeout(onChange, SETTLE_MS);
  };

  function onEvent(path: string, kind: string): void {
    // A folder that is moved in or out gives no event for the files in it.
    if (kind === 'rename' && isWatchable(root, path)) {
      const hadCode = [...codeFolders].some((folder) => isWithin(path, folder));
      forget(path);
      if (add(path) || hadCode) changed();
    }
    if (CODE.test(path)) codeFolders.add(dirname(path));
    if (isSource(root, path)) changed();
  }

  /** Watches a folder and those below it, and tells whether there is code in any. */
  function add(folder: string): boolean {
    let entries: Dirent[];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
    } catch {
      return false;
    }
    try {
      const watcher = watch(folder, (kind, name) => name && onEvent(join(folder, name), kind));
      watchers.set(folder, watcher);
      watcher.on('error', () => forget(folder));
    } catch (error) {
      if (!warned) notify(`warning: Some edits will not reload, as ${folder} cannot be watched: ${messageOf(error)}`);
      warned = true;
    }
    if (entries.some((entry) => CODE.test(entry.name))) codeFolders.add(folder);
    const below = entries.filter((entry) => entry.isDirectory()).map((entry) => join(folder, entry.name));
    const found = below.filter((path) => isWatchable(root, path)).map(add);
    return codeFolders.has(folder) || found.includes(true);
  }

  function forget(top: string): void {
    for (const [folder, watcher] of watchers) {
      if (!isWithin(top, folder)) continue;
      watcher.close();
      watchers.delete(folder);
      codeFolders.delete(folder);
    }
  }

  add(root);
  return () => {
    clearTimeout(timer);
    forget(root);
  };
}

const isWithin = (top: string, path: string): boolean => path === top || path.startsWith(top + sep);

function isWatchable(root: string, folder: string): boolean {
  const name = basename(folder);
  return !name.startsWith('.') && name !== 'node_modules' && !NOT_SOURCE.has(relative(root, folder));
}

function isSource(root: string, file: string): boolean {
  if (file === join(root, '.env')) return true;
  // Editors keep their locks and drafts in hidden files.
  if (basename(file).startsWith('.')) return false;
  return CODE.test(file) || isNamedByDesign(root, relative(root, file).replaceAll(sep, '/'));
}

function isNamedByDesign(root: string, path: string): boolean {
  const designs = join(root, 'designs');
  try {
    return readdirSync(designs, { recursive: true, encoding: 'utf8' })
      .filter((name) => CODE.test(name))
      .map((name) => readFileSync(join(designs, name), 'utf8'))
      .some((code) => [...`'"\``].some((quote) => code.includes(path + quote)));
  } catch {
    return false;
  }
}
