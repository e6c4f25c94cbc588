import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import type { ReadFile } from '../check-agent.js';
import type { Place } from '../problems.js';
import type { Options } from '../read-options.js';
import { type ServerRef, serverInFile } from './mcp-server.js';

const text = z.string().min(1).optional();
const table = z.record(z.string(), z.string()).optional();

export const SERVER_OPTIONS = {
  command: z.string('Expected the program alone. Its arguments go in `args`').min(1).optional(),
  args: z.array(z.string()).optional(),
  env: table,
  cwd: text,
  url: z
    .string()
    .regex(/^(https?:\/\/|\$\{)/i, 'Expected a URL that starts with http:// or https://')
    .optional(),
  headers: table,
  file: text,
  server: text,
};

const COMPANIONS = { command: ['args', 'env', 'cwd'], url: ['headers'], file: ['server'] } as const;
const WAYS = ['command', 'url', 'file'] as const;

/** The server that a toolset's options name, or undefined after a problem, which is reported. */
export function readServer(
  toolset: string,
  options: Options<typeof SERVER_OPTIONS>,
  readFile: ReadFile,
  place: Place,
): ServerRef | undefined {
  // One that was itself refused is missing from the options, and needs no second report.
  if (!WAYS.every((way) => way in options)) return undefined;
  if (WAYS.filter((way) => options[way]).length !== 1) {
    place.report('Name the server by one of `command`, `url` and `file`');
    return undefined;
  }
  for (const way of WAYS.filter((other) => !options[other]))
    for (const key of COMPANIONS[way]) if (options[key]) place.at(key).report(`This goes with \`${way}\`. Remove it`);

  const { command, args = [], env = {}, cwd, url, headers = {}, file = '', server = toolset } = options;
  if (command) return { command, args, env, cwd };
  if (url) return { url, headers };
  try {
    serverInFile(readFile(file), server);
    return { file, server };
  } catch (error) {
    place.at('file').report(`Cannot use ${file}: ${messageOf(error)}`);
    return undefined;
  }
}
