import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, resolve, sep } from 'node:path';
import { unescape as percentDecoded } from 'node:querystring';
import { parseEnv } from 'node:util';
import type { ReadFile } from '../../dsl/check-agent.js';
import { type HttpServer, type ServerRef, serverInFile } from '../../dsl/sources/mcp-server.js';
import type { Environment } from '../process-group.js';

/** A server that can be connected to. `secrets` are kept out of error messages. */
export type Endpoint = (HttpServer | { argv: string[]; env: Record<string, string>; cwd: string }) & {
  secrets: string[];
};

export interface Host {
  root: string;
  env: Environment;
  readFile: ReadFile;
}

/** Reads the server's file, if it is in one, and fills in its variables. */
export function resolveServer(ref: ServerRef, { root, env, readFile }: Host): Endpoint {
  const server = 'file' in ref ? serverInFile(readFile(ref.file), ref.server) : ref;
  const secrets: string[] = [];
  const places = new Map([
    ['workspaceFolder', root],
    ['workspaceFolderBasename', basename(root)],
    ['userHome', homedir()],
    ['pathSeparator', sep],
    ['/', sep],
  ]);
  const variable = (_whole: string, given: string, fallback: string | undefined): string => {
    const place = places.get(given);
    if (place !== undefined) return place;
    // An editor asks its user for an input. Here `input:api-key` is the variable API_KEY.
    const name = given.startsWith('input:')
      ? given.slice('input:'.length).replace(/\W/g, '_').toUpperCase()
      : given.replace(/^env:/, '');
    const value = fallback === undefined ? env[name] : env[name] || fallback;
    if (typeof value !== 'string') throw new Error(`Its settings use the variable ${name}, which is not set`);
    secrets.push(value);
    return value;
  };
  const expand = (text: string): string => text.replace(/\$\{([^{}]+?)(?::-([^{}]*))?\}/g, variable);
  const expandAll = (table: Record<string, string>): Record<string, string> => {
    const entries = Object.entries(table).map(([key, value]) => [key, expand(value)] as const);
    secrets.push(...entries.map(([, value]) => value));
    return Object.fromEntries(entries);
  };

  if ('url' in server) {
    const url = expand(server.url);
    const sse = server.sse ?? /\/sse\/?(\?|$)/.test(url);
    return withoutLogin({ url, sse, headers: expandAll(server.headers), secrets });
  }
  const cwd = resolve(root, expand(server.cwd ?? '.'));
  const command = expand(server.command);
  // Some clients take the whole command line in `command`.
  const isLine = server.args.length === 0 && !existsSync(resolve(cwd, command));
  const argv = [...(isLine ? wordsOf(command) : [command]), ...server.args.map(expand)];
  const filed = Object.entries(server.envFile ? parseEnv(readFile(expand(server.envFile))) : {}).map(
    ([key, value = '']) => [key, value] as const,
  );
  secrets.push(...filed.map(([, value]) => value));
  return { argv, cwd, env: { ...Object.fromEntries(filed), ...expandAll(server.env) }, secrets };
}

/** `fetch` refuses a URL with a user or password, and quotes it whole. A key in the query is as secret as those. */
function withoutLogin(endpoint: HttpServer & { secrets: string[] }): Endpoint {
  if (!URL.canParse(endpoint.url)) return endpoint;
  const url = new URL(endpoint.url);
  const secrets = [...endpoint.secrets, url.search, ...url.searchParams.values()];
  if (!url.username && !url.password) return { ...endpoint, secrets };
  const [user, password] = [percentDecoded(url.username), percentDecoded(url.password)];
  const login = Buffer.from(`${user}:${password}`).toString('base64');
  const hasOwn = Object.keys(endpoint.headers).some((name) => name.toLowerCase() === 'authorization');
  url.username = '';
  url.password = '';
  const headers = hasOwn ? endpoint.headers : { ...endpoint.headers, authorization: `Basic ${login}` };
  return { ...endpoint, url: url.href, headers, secrets: [...secrets, login, password] };
}

/** Quotes keep a path with spaces together. Nothing else of a shell's syntax counts. */
function wordsOf(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"[^"]*"|'[^']*'/g, (quoted) => quoted.slice(1, -1)));
}
