import { lookup } from 'node:dns/promises';
import { messageOf, ToolError } from '../../../contracts/errors.js';
import { shorten } from '../../../contracts/text.js';
import { htmlToText } from '../html-text.js';
import type { FetchSettings } from './fetch-toolset.js';
import { type Guard, guardedGet, parseUrl, type Resolve } from './guarded-get.js';
import { decodeBody, readBody } from './read-body.js';
import { Robots } from './robots.js';

export type Page = { url: string; title: string | null; text: string; truncated: boolean };

export type FetchPage = (url: string, signal: AbortSignal) => Promise<Page>;

const TEXT_TYPE = /^$|^text\/|[/+](json|xml|javascript|yaml)$/;

export function pageFetcher(
  settings: FetchSettings,
  resolve: Resolve = (host) => lookup(host, { all: true }),
): FetchPage {
  const robots = settings.robots ? new Robots() : undefined;
  return async (address, signal) => {
    const url = parseUrl(address);
    const deadline = AbortSignal.timeout(settings.timeout);
    const guard = { ...settings, resolve, signal: AbortSignal.any([signal, deadline]) };
    try {
      const page = await fetchPage(url, guard, settings.maxBytes, robots);
      // A body that ends with its connection looks whole when the deadline has closed that.
      guard.signal.throwIfAborted();
      return page;
    } catch (error) {
      if (error instanceof ToolError || !deadline.aborted) throw error;
      throw new ToolError(`${url} took more than ${settings.timeout} ms.`, { code: 'fetch_timeout' });
    }
  };
}

async function fetchPage(start: URL, guard: Guard, maxBytes: number, robots: Robots | undefined): Promise<Page> {
  const { url, response } = await guardedGet(start, guard, robots && ((each) => robots.assertAllowed(each, guard)));
  const status = response.statusCode ?? 0;
  const contentType = response.headers['content-type'] ?? '';
  const type = contentType.replace(/;.*/, '').trim().toLowerCase();
  const notText = new ToolError(`${url} is not text (${type || 'no type given'}).`, { code: 'not_text' });
  if (status >= 300 || !TEXT_TYPE.test(type)) {
    response.destroy();
    const message = `${url} answered with status ${status}.`;
    if (status === 429 || status >= 500) throw new Error(message);
    throw status >= 300 ? new ToolError(message, { code: 'http_error' }) : notText;
  }

  const { bytes, cut } = await readBody(response, maxBytes);
  const body = decodeBody(bytes, contentType);
  if (type === '' && body.includes('\0')) throw notText;
  const isHtml = type === '' ? /^\s*<(!doctype html|html)/i.test(body) : type.includes('html');
  return { url: url.href, ...(isHtml ? readable(body) : { title: null, text: body }), truncated: cut };
}

function readable(html: string): Pick<Page, 'title' | 'text'> {
  try {
    const { title, text } = htmlToText(html);
    return { title: title && shorten(title, 300), text };
  } catch (error) {
    throw new ToolError(messageOf(error), { cause: error });
  }
}
