import { readdir, realpath, stat } from 'node:fs/promises';
import { extname, join, relative, resolve, sep } from 'node:path';
import { messageOf } from '../../contracts/errors.js';
import type { TextFormat } from '../../contracts/memory.js';
import { badUsage } from '../failure.js';

const FORMATS = new Map<string, TextFormat>([
  ...['.md', '.markdown', '.mdx'].map((ending) => [ending, 'markdown'] as const),
  ...['.txt', '.text', '.rst'].map((ending) => [ending, 'text'] as const),
  ...['.html', '.htm', '.xhtml'].map((ending) => [ending, 'html'] as const),
]);

export type FoundFile = { path: string; source: string; format: TextFormat };

export interface Found {
  files: FoundFile[];
  /** The folders that were named. */
  folders: string[];
  /** Files in them that are of another kind. */
  others: string[];
  unreadable: { source: string; reason: string }[];
}

/** The same on every system: the path from the current folder, with forward slashes. */
export const sourceNameOf = (path: string): string => relative('.', path).split(sep).join('/').normalize('NFC') || '.';

/** The named files, of any ending, and the documents in the named folders, without hidden ones and `node_modules`. */
export async function findFiles(paths: string[]): Promise<Found> {
  const found: Found = { files: [], folders: [], others: [], unreadable: [] };
  // Links can lead in circles, or to one file twice.
  const seen = new Set<string>();

  async function visit(path: string, named: boolean): Promise<void> {
    const source = sourceNameOf(path);
    try {
      const [info, real] = await Promise.all([stat(path), realpath(path)]);
      const format = FORMATS.get(extname(path).toLowerCase()) ?? (named ? 'text' : undefined);
      if (info.isDirectory() && named) found.folders.push(path);
      if (seen.has(real)) return;
      if (info.isDirectory()) {
        seen.add(real);
        for (const name of (await readdir(path)).sort())
          if (!name.startsWith('.') && name !== 'node_modules') await visit(join(path, name), false);
      } else if (!format) found.others.push(source);
      else if (!info.isFile()) found.unreadable.push({ source, reason: 'It is not a regular file' });
      else {
        seen.add(real);
        found.files.push({ path, source, format });
      }
    } catch (error) {
      found.unreadable.push({ source, reason: whyUnreadable(error) });
    }
  }

  for (const path of paths) await visit(resolve(path), true);
  if (found.files.length > 0 || found.folders.length > 0) return found;
  throw badUsage(found.unreadable.map(({ source, reason }) => `Cannot read ${source}: ${reason}.`).join('\n'));
}

export function isMissing(error: unknown): boolean {
  return error instanceof Error && 'code' in error && (error.code === 'ENOENT' || error.code === 'ENOTDIR');
}

export const whyUnreadable = (error: unknown): string =>
  isMissing(error) ? 'There is no such file or folder' : messageOf(error).replace(/\.$/, '');
