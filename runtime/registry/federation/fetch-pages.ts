import { messageOf } from '../../../contracts/errors.js';
import type { ImportSettings } from '../config.js';
import { mcpSource } from './mcp-source.js';
import { runtreeSource } from './runtree-source.js';
import type { Page } from './source.js';

const SOURCES = { runtree: runtreeSource, mcp: mcpSource };
const PAGE_TIMEOUT_MS = 30_000;
const MAX_PAGE_BYTES = 64 * 2 ** 20;
const MAX_PAGES = 5_000;

/** Every page of a catalogue. It throws rather than end early, as a part must not be taken for the whole. */
export async function* fetchPages({ type, url, apiKey }: ImportSettings, signal: AbortSignal): AsyncGenerator<Page> {
  const { path, pageSize, readPage } = SOURCES[type];
  const target = new URL(url);
  target.pathname = target.pathname.replace(/\/+$/, '') + path;
  target.searchParams.set('limit', String(pageSize));
  const where = target.origin + target.pathname;

  for (const cursors = new Set<string>(); ; ) {
    const text = await fetchText(target, apiKey, signal).catch((error: unknown) => {
      throw new Error(`${where}: ${messageOf(error instanceof Error && error.cause ? error.cause : error)}`);
    });
    let page: Page;
    try {
      page = readPage(JSON.parse(text));
    } catch {
      throw new Error(`${where} did not answer as a catalogue of the type '${type}' does. Check \`url\` and \`type\``);
    }
    yield page;
    if (page.next === null) return;
    if (cursors.has(page.next) || cursors.size >= MAX_PAGES) throw new Error(`The pages of ${where} do not end`);
    cursors.add(page.next);
    target.searchParams.set('cursor', page.next);
  }
}

async function fetchText(url: URL, apiKey: string | undefined, stop: AbortSignal): Promise<string> {
  stop.throwIfAborted();
  const request = new AbortController();
  const abort = (): void => request.abort();
  const timer = setTimeout(() => request.abort(new Error('No answer in time')), PAGE_TIMEOUT_MS);
  stop.addEventListener('abort', abort);
  try {
    const headers = { accept: 'application/json', ...(apiKey && { authorization: `Bearer ${apiKey}` }) };
    // A redirect could lead anywhere in the workers' network.
    const response = await fetch(url, { headers, redirect: 'manual', signal: request.signal });
    if (!response.ok) throw new Error(`It answered ${response.status}`);
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of response.body ?? []) {
      bytes += chunk.length;
      if (bytes > MAX_PAGE_BYTES) throw new Error(`A page is over ${MAX_PAGE_BYTES / 2 ** 20} MiB`);
      chunks.push(chunk);
    }
    return new TextDecoder().decode(Buffer.concat(chunks));
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', abort);
    abort();
  }
}
