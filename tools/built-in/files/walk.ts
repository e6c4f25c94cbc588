import type { Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { messageOf, ToolError } from '../../../contracts/errors.js';
import type { Located } from './confine.js';
import type { PatternThread } from './pattern-thread.js';

/** Entered only when the walk starts in them. */
const NOT_ENTERED = ['.git', 'node_modules'];

export type Entry = { path: string; type: 'file' | 'folder' | 'link' | 'other' };

export interface WalkOptions {
  deep: boolean;
  glob: string | undefined;
  patterns: PatternThread;
  signal: AbortSignal;
}

/** Each folder's entries by name, then those of its folders. Links are listed, and never entered. */
export async function* walk(top: Located, { deep, glob, patterns, signal }: WalkOptions): AsyncGenerator<Entry> {
  const wanted = glob === undefined ? undefined : await compileGlob(glob);
  const folders = [''];
  for (const folder of folders) {
    signal.throwIfAborted();
    const found = await readdir(join(top.real, folder), { withFileTypes: true }).catch((error: unknown) => {
      if (folder === '') throw error;
      return [];
    });
    found.sort((a, b) => (a.name < b.name ? -1 : 1));
    const routeOf = ({ name }: Dirent): string => posix.join(folder, name);
    const hits = wanted && (await patterns.search(wanted, found.map(routeOf)));
    for (const [index, entry] of found.entries()) {
      if (hits?.[index] !== -1) yield { path: posix.join(top.path, routeOf(entry)), type: typeOf(entry) };
      if (deep && entry.isDirectory() && !NOT_ENTERED.includes(entry.name)) folders.push(routeOf(entry));
    }
  }
}

function typeOf(entry: Dirent): Entry['type'] {
  if (entry.isSymbolicLink()) return 'link';
  if (entry.isDirectory()) return 'folder';
  return entry.isFile() ? 'file' : 'other';
}

async function compileGlob(glob: string): Promise<RegExp> {
  const { default: picomatch } = await import('picomatch');
  try {
    // As in .gitignore, a glob without a slash fits at any depth.
    return picomatch.makeRe(glob.includes('/') ? glob : `**/${glob}`, { dot: true, debug: true });
  } catch (error) {
    throw new ToolError(`The glob is not valid: ${messageOf(error)}`);
  }
}
