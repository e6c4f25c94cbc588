import { z } from 'zod';
import type { ToolContext } from '../../../contracts/context.js';
import { ToolError } from '../../../contracts/errors.js';
import { pageOf } from '../text-page.js';
import { type HandlersOf, parseOptions } from '../toolset-types.js';
import { confineTo, type Locate } from './confine.js';
import { PatternThread } from './pattern-thread.js';
import { replaceText, withLineEndsOf } from './replace-text.js';
import { searchFiles } from './search.js';
import { NEW_FILE, readTextFile, withLineFeeds, writeTextFile } from './text-file.js';
import type { FileTools } from './toolset.js';
import { type Entry, walk } from './walk.js';

export interface FileHandlerOptions {
  /** The folder, or a function that picks one for each call, such as by tenant. Relative to the working directory. */
  root: string | ((context: ToolContext) => string | Promise<string>);
  /** The largest file that is read or written. Default 10 MiB. */
  maxBytes?: number;
}

const optionsSchema = z.strictObject({
  root: z.union([z.string().min(1), z.instanceof(Function)], 'Expected a folder, or a function that gives one'),
  maxBytes: z.int().min(1).default(10_485_760),
});

const ENTRIES_A_PAGE = 500;

/** Faults that another attempt would not mend. Node's own messages would show the model where the root is. */
const FAULTS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'treats a file as a folder',
  EEXIST: 'treats a file as a folder',
  EACCES: 'is not permitted',
  EPERM: 'is not permitted',
  EROFS: 'is on a read-only disk',
  ENAMETOOLONG: 'is too long a name',
};

const codeOf = (error: unknown): string => (error instanceof Error && 'code' in error ? String(error.code) : '');

/** The handlers of `fileToolset()`. */
export function fileHandlers(options: FileHandlerOptions): HandlersOf<FileTools> {
  const { maxBytes } = parseOptions('fileHandlers', optionsSchema, options);

  function confined<Args extends { path?: string }, Result>(
    handle: (args: Args, scope: { locate: Locate; patterns: PatternThread; signal: AbortSignal }) => Promise<Result>,
  ): (args: Args, context: ToolContext) => Promise<Result> {
    return async (args, context) => {
      const root = typeof options.root === 'string' ? options.root : await options.root(context);
      // A missing label must not open the working directory.
      if (!root) throw new ToolError('No root folder is set for this run.');
      const patterns = new PatternThread(context.signal);
      try {
        return await handle(args, { locate: await confineTo(root), patterns, signal: context.signal });
      } catch (error) {
        const fault = FAULTS[codeOf(error)];
        throw fault ? new ToolError(`${args.path || '.'} ${fault}.`, { cause: error }) : error;
      } finally {
        await patterns.close();
      }
    };
  }

  return {
    read: confined(async ({ path, line = 1, offset, length }, { locate }) => {
      const { text: raw, warning } = await readTextFile(await locate(path), maxBytes);
      const text = withLineFeeds(raw);
      return { ...pageOf(text, offset || startOfLine(text, line), length), ...(warning && { warning }) };
    }),

    list: confined(async ({ path = '.', glob, offset = 0 }, { locate, ...scope }) => {
      const entries: Entry[] = [];
      let index = 0;
      for await (const entry of walk(await locate(path), { ...scope, glob, deep: glob !== undefined })) {
        if (entries.length === ENTRIES_A_PAGE) return { entries, next: index };
        if (index++ >= offset) entries.push(entry);
      }
      return { entries, next: null };
    }),

    search: confined((args, scope) => searchFiles(args, { ...scope, maxBytes })),

    write: confined(async ({ path, content }, { locate }) => {
      const place = await locate(path);
      return inTurn(place.real, async () => {
        const old = await readTextFile(place, maxBytes).catch((error: unknown) => {
          if (codeOf(error) !== 'ENOENT') throw error;
        });
        const text = withLineEndsOf(old?.text ?? '', content);
        return { bytes: await writeTextFile(place, text, old ?? NEW_FILE, maxBytes) };
      });
    }),

    edit: confined(async (edit, { locate }) => {
      const place = await locate(edit.path);
      return inTurn(place.real, async () => {
        const old = await readTextFile(place, maxBytes);
        if (old.warning) throw new ToolError(`${old.warning} An edit would damage it.`, { code: 'not_text' });
        const { text, replaced } = replaceText(old.text, edit);
        await writeTextFile(place, text, old, maxBytes);
        return { replaced };
      });
    }),
  };
}

function startOfLine(text: string, line: number): number {
  let start = 0;
  for (let at = 1; at < line; at++) {
    start = text.indexOf('\n', start) + 1;
    if (start === 0) throw new ToolError(`The file ends at line ${at}.`);
  }
  return start;
}

const changing = new Map<string, Promise<unknown>>();

/** The calls of a turn run at once, and two edits of one file must both hold. */
async function inTurn<Result>(file: string, change: () => Promise<Result>): Promise<Result> {
  const own = (changing.get(file) ?? Promise.resolve()).then(change, change);
  changing.set(file, own);
  try {
    return await own;
  } finally {
    if (changing.get(file) === own) changing.delete(file);
  }
}
