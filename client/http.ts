import { type ErrorCode, errorInfoSchema, messageOf, RuntreeError } from '../contracts/errors.js';
import { invalidRequest } from '../contracts/issues.js';
import { isJsonObject } from '../contracts/json.js';
import type { ClientOptions } from './types.js';

export interface HttpRequest {
  query?: object;
  body?: unknown;
  headers?: Record<string, string | undefined>;
  signal?: AbortSignal;
}

/** A path with each id as exactly one segment. */
export function path(parts: TemplateStringsArray, ...ids: string[]): string {
  const segments = ids.map((id) => {
    // URLs drop these segments however they are escaped, and the request would reach another route.
    if (typeof id !== 'string' || /^\.{0,2}$/.test(id) || /\p{Cs}/u.test(id)) {
      throw new RuntreeError('not_found', `Nothing has the id ${JSON.stringify(id)}.`);
    }
    return encodeURIComponent(id);
  });
  return String.raw(parts, ...segments);
}

function baseUrl(url: string): string {
  const page = (globalThis as { location?: { href: string } }).location?.href;
  const base = URL.canParse(url, page) ? new URL(url, page) : undefined;
  if (base && /^https?:$/.test(base.protocol)) return base.origin + base.pathname.replace(/\/+$/, '');
  throw new RuntreeError('invalid_config', `The server's URL "${url}" must begin with http:// or https://.`);
}

function encodeBody(body: unknown): string | undefined {
  try {
    return JSON.stringify(body);
  } catch (error) {
    throw invalidRequest([{ path: '', message: `The request cannot be written as JSON: ${messageOf(error)}` }]);
  }
}

/** Requests to one server. Every failure is a `RuntreeError`, but for an abort. */
export class Http {
  /** Whether the server has ever answered. Until then, a failure to connect more likely means a wrong URL. */
  reached = false;
  readonly #url: string;
  readonly #apiKey: ClientOptions['apiKey'];
  readonly #fetch: typeof fetch;

  constructor({ url, apiKey, fetch: custom }: ClientOptions) {
    this.#url = baseUrl(url);
    this.#apiKey = apiKey;
    // A browser's `fetch` refuses to be called as a method.
    this.#fetch = (input, init) => (custom ?? fetch)(input, init);
  }

  /** Gives the response, whatever its status. */
  async send(method: string, route: string, { query = {}, body, headers, signal }: HttpRequest): Promise<Response> {
    const url = new URL(this.#url + route);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
    const type = body === undefined ? undefined : 'application/json';
    const apiKey = typeof this.#apiKey === 'function' ? await this.#apiKey() : this.#apiKey;
    const sent: Record<string, string> = {};
    for (const [name, value] of Object.entries({
      authorization: apiKey ? `Bearer ${apiKey.trim()}` : undefined,
      'content-type': type,
      ...headers,
    })) {
      if (value === undefined) continue;
      if (/[^ -~]/.test(value)) throw invalidRequest([{ path: name, message: 'A header takes printable ASCII only' }]);
      sent[name] = value;
    }
    const init = { method, headers: sent, body: encodeBody(body), signal };
    const response = await this.#fetch(url.href, init).catch((error: unknown) => this.#unreachable(error, signal));
    this.reached = true;
    return response;
  }

  async json<T>(method: string, route: string, request: HttpRequest = {}): Promise<T> {
    const response = await this.send(method, route, request);
    if (!response.ok) throw await this.failure(response);
    const text = await response.text().catch((error: unknown) => this.#unreachable(error, request.signal));
    try {
      return response.status === 204 ? (undefined as T) : JSON.parse(text);
    } catch {
      throw await this.failure(response);
    }
  }

  /** The error for a response that is not what was asked for, be it from runtree or from a proxy. */
  async failure(response: Response): Promise<RuntreeError> {
    const body: unknown = await response.json().catch(() => undefined);
    const { data } = errorInfoSchema.safeParse(isJsonObject(body) ? body.error : undefined);
    if (data) return new RuntreeError(data.code as ErrorCode, data.message, { details: data.details });

    const { status } = response;
    const byProxies: Record<number, ErrorCode> = { 401: 'unauthorized', 403: 'forbidden', 413: 'too_large' };
    const code = status >= 500 || status === 429 ? 'unavailable' : (byProxies[status] ?? 'invalid_config');
    return new RuntreeError(code, `${this.#url} gave a ${status} that is not runtree's. Check the URL and any proxy.`);
  }

  #unreachable(cause: unknown, signal: AbortSignal | undefined): never {
    signal?.throwIfAborted();
    const why = messageOf(cause instanceof Error && cause.cause ? cause.cause : cause);
    throw new RuntreeError('unavailable', `No answer from ${this.#url}: ${why}. Is the server running?`, { cause });
  }
}
