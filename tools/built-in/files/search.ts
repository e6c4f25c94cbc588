import { stat } from 'node:fs/promises';
import { messageOf, ToolError } from '../../../contracts/errors.js';
import { shorten } from '../../../contracts/text.js';
import type { HandlersOf } from '../toolset-types.js';
import type { Locate } from './confine.js';
import type { PatternThread } from './pattern-thread.js';
import { readTextFile, withLineFeeds } from './text-file.js';
import type { FileTools } from './toolset.js';
import { walk } from './walk.js';

type Search = HandlersOf<FileTools>['search'];
type Args = Parameters<Search>[0];
type Found = Awaited<ReturnType<Search>>;

const EXCERPT_LENGTH = 300;
const LINES_AT_ONCE = 20_000;

export async function searchFiles(
  args: Args,
  scope: { locate: Locate; maxBytes: number; patterns: PatternThread; signal: AbortSignal },
): Promise<Found> {
  const { locate, maxBytes, patterns, signal } = scope;
  const { limit = 50, glob } = args;
  const regex = compile(args);
  const top = await locate(args.path ?? '.');
  const isFolder = (await stat(top.real)).isDirectory();
  const entries = isFolder ? walk(top, { deep: true, glob, patterns, signal }) : [{ path: top.path, type: 'file' }];

  const found: Found = { matches: [], more: false, skipped: 0 };
  for await (const { path, type } of entries) {
    if (type === 'folder') continue;
    signal.throwIfAborted();
    let lines: string[];
    try {
      lines = withLineFeeds((await readTextFile(await locate(path), maxBytes)).text).split('\n');
    } catch (error) {
      if (!isFolder) throw error;
      found.skipped++;
      continue;
    }
    if (lines.at(-1) === '') lines.pop();
    for (let first = 0; first < lines.length; first += LINES_AT_ONCE) {
      const batch = lines.slice(first, first + LINES_AT_ONCE);
      const columns = args.regex ? await patterns.search(regex, batch) : batch.map((line) => line.search(regex));
      for (const [index, column] of columns.entries()) {
        if (column === -1) continue;
        if (found.matches.length === limit) return { ...found, more: true };
        found.matches.push({ path, line: first + index + 1, text: excerpt(batch[index] ?? '', column) });
      }
    }
  }
  return found;
}

function compile({ pattern, regex, caseSensitive }: Args): RegExp {
  try {
    return new RegExp(regex ? pattern : pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), caseSensitive ? '' : 'i');
  } catch (error) {
    throw new ToolError(messageOf(error));
  }
}

function excerpt(line: string, column: number): string {
  const from = line.length > EXCERPT_LENGTH ? Math.max(0, column - EXCERPT_LENGTH / 3) : 0;
  return shorten(from > 0 ? `…${line.slice(from)}` : line, EXCERPT_LENGTH).toWellFormed();
}
