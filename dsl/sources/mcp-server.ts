import { z } from 'zod';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import { isJsonObject } from '../../contracts/json.js';
import { own, tableOf } from '../schema/json-schema.js';
import { parseJsonFile } from './parse-json-file.js';

type Table = Record<string, string>;

export type StdioServer = { command: string; args: string[]; env: Table; cwd?: string; envFile?: string };

/** `sse` is the HTTP transport that came before streamable HTTP. */
export type HttpServer = { url: string; headers: Table; sse?: boolean };

export type McpServer = StdioServer | HttpServer;

/** A server as the design names it. Variables are not yet expanded. */
export type ServerRef = McpServer | { file: string; server: string };

const word = z.union([z.string(), z.number(), z.boolean()], 'Expected text').transform(String);

const table = z
  .record(z.string(), word.nullable())
  .nullish()
  .transform((given) => Object.fromEntries(Object.entries(given ?? {}).flatMap(withValue)));

function withValue([key, value]: [string, string | null]): [string, string][] {
  return value === null ? [] : [[key, value]];
}

// Each client has further keys of its own, which are passed over.
const entrySchema = z.object({
  type: z.string().optional(),
  disabled: z.boolean().optional(),
  command: z.string().optional(),
  args: z.array(word).nullish(),
  env: table,
  envFile: z.string().optional(),
  cwd: z.string().optional(),
  url: z.string().optional(),
  serverUrl: z.string().optional(),
  httpUrl: z.string().optional(),
  headers: table,
});

/** One server of the JSON that Claude Desktop, Cursor or VS Code keeps. Throws if it is not there. */
export function serverInFile(text: string, name: string): McpServer {
  const file = parseJsonFile(text);
  const servers = own(file, 'mcpServers') ?? own(file, 'servers') ?? own(own(file, 'mcp'), 'servers');
  if (!isJsonObject(servers)) throw new Error('It has no object under "mcpServers" or "servers"');
  const given = own(servers, name);
  if (given === undefined) {
    const known = Object.keys(tableOf(servers)).join(', ') || 'none';
    throw new Error(`It has no server ${JSON.stringify(name)}. Set \`server\` to one that it has: ${known}`);
  }
  const { data: entry, error } = entrySchema.safeParse(given);
  if (!entry) throw new Error(`In its server ${name}: ${describeIssues(issuesOf(error))}`);
  if (entry.disabled) throw new Error(`Its server ${name} is marked "disabled"`);

  const { command, args, env, envFile, cwd, headers, type } = entry;
  if (command) return { command, args: args ?? [], env, envFile, cwd };
  const url = entry.url ?? entry.serverUrl ?? entry.httpUrl;
  if (!url) throw new Error(`Its server ${name} has neither a "command" nor a "url"`);
  return { url, headers, ...(type && { sse: type === 'sse' }) };
}
