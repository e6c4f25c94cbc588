import { readFile, stat } from 'node:fs/promises';
import { isAbsolute, relative, sep } from 'node:path';
import { RuntreeError } from '../../contracts/errors.js';
import { MAX_SOURCE_LENGTH, type MemoryOperations } from '../../contracts/memory.js';
import { count } from '../output/format.js';
import { safeLine } from '../output/safe-text.js';
import { notify, print, printJson } from '../output/terminal.js';
import { decodeDocument } from './decode-document.js';
import { type Found, type FoundFile, isMissing, sourceNameOf, whyUnreadable } from './find-files.js';

export interface IngestFlags {
  encoding?: string;
  chunkSize?: number;
  force?: boolean;
  prune?: boolean;
  json?: boolean;
}

type Line =
  | { source: string; outcome: 'added' | 'replaced' | 'unchanged'; chunks: number }
  | { source: string; outcome: 'skipped'; reason: string }
  | { source: string; outcome: 'deleted' };

const OTHERS_NAMED = 20;

/** Loads the files one by one. What is wrong with one file skips it; what is wrong with the service stops all. */
export async function ingestFiles(
  memory: MemoryOperations,
  collection: string,
  { files, folders, others, unreadable }: Found,
  flags: IngestFlags,
): Promise<void> {
  const totals = new Map<Line['outcome'], number>();
  const report = (line: Line): void => {
    totals.set(line.outcome, (totals.get(line.outcome) ?? 0) + 1);
    const name = safeLine(line.source, 500);
    if (flags.json) printJson(line);
    else if (line.outcome === 'skipped') notify(`skipped ${name}: ${line.reason}.`);
    else if (line.outcome === 'deleted') print(`deleted ${name}`);
    else print(`${line.outcome} ${name} (${count(line.chunks, 'chunk')})`);
  };

  for (const entry of unreadable) report({ ...entry, outcome: 'skipped' });
  for (const file of files) report(await ingestFile(memory, collection, file, flags));
  for (const source of flags.prune ? await goneFrom(folders, memory, collection, files) : []) {
    await memory.sources.delete(collection, source);
    report({ source, outcome: 'deleted' });
  }
  if (others.length > 0) {
    const names = others.slice(0, OTHERS_NAMED).map((name) => safeLine(name));
    const more = others.length > OTHERS_NAMED ? ', …' : '';
    notify(`Left out ${count(others.length, 'file')} not named as Markdown, text or HTML: ${names.join(', ')}${more}`);
  }
  const summary = [...totals].map(([outcome, total]) => `${total} ${outcome}`).join(', ');
  notify(`${collection}: ${summary || 'found no Markdown, text or HTML file'}.`);
  if (totals.has('skipped') || totals.size === 0) process.exitCode = 1;
}

export async function ingestFile(
  memory: MemoryOperations,
  collection: string,
  file: FoundFile,
  { encoding, chunkSize, force }: IngestFlags,
): Promise<Line> {
  const { source, format } = file;
  const skipped = (error: unknown): Line => ({ source, outcome: 'skipped', reason: whyUnreadable(error) });
  const text = await readDocument(file, encoding).catch(skipped);
  if (typeof text !== 'string') return text;
  try {
    const { outcome, chunks } = await memory.ingest(collection, source, { text, format, chunkSize, force });
    if (chunks === 0) notify(`${safeLine(source, 500)} has no text, so no search finds it.`);
    return { source, outcome, chunks };
  } catch (error) {
    if (error instanceof RuntreeError && ['invalid_request', 'too_large'].includes(error.code)) return skipped(error);
    notify(`Stopped at ${safeLine(source, 500)}. What was loaded stays, and the same command goes on from there.`);
    throw error;
  }
}

async function readDocument({ path, source, format }: FoundFile, fallback: string | undefined): Promise<string> {
  // No encoding takes more than four bytes for a character.
  if ((await stat(path)).size > 4 * MAX_SOURCE_LENGTH) throw new Error('It is over 20 MB. Split it into several files');
  const { text, guessed } = decodeDocument(await readFile(path), { html: format === 'html', fallback });
  if (guessed)
    notify(`Reading ${safeLine(source, 500)} as Windows-1252. If it is not, name its encoding with --encoding.`);
  return text;
}

/** The sources under these folders whose files no longer exist. One that is only unreadable stays. */
async function goneFrom(
  folders: string[],
  memory: MemoryOperations,
  collection: string,
  files: FoundFile[],
): Promise<string[]> {
  if (!(await memory.collections.list()).collections.some(({ name }) => name === collection)) return [];
  const present = new Set(files.map(({ source }) => source));
  const inFolders = (name: string): boolean =>
    sourceNameOf(name) === name &&
    folders.map((folder) => relative(folder, name)).some((rest) => rest.split(sep)[0] !== '..' && !isAbsolute(rest));
  const gone: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await memory.sources.list(collection, { cursor, limit: 200 });
    for (const { name } of page.sources)
      if (!present.has(name) && inFolders(name) && (await stat(name).then(() => false, isMissing))) gone.push(name);
    cursor = page.next ?? undefined;
  } while (cursor);
  return gone;
}
