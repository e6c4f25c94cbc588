import { z } from 'zod';
import { type MemoryOrigin, memoryOriginSchema } from './memory/origin.js';
import type { Place } from './problems.js';

const ARGV = "Expected the program and its arguments as an array, such as ['python3', 'tool.py']. No shell is used";

export const argvSchema = z
  .array(
    z.string().refine((word) => !word.includes('\0'), 'A command cannot hold U+0000'),
    ARGV,
  )
  .refine(([program]) => Boolean(program?.trim()), ARGV);

export const variableNamesSchema = z.array(
  z.string().regex(/^[^=\s\0]+$/, "Expected a variable's name. Its value comes from the worker's environment"),
  "Expected a list of variables' names",
);

export const outputCapSchema = z
  .int()
  .min(1)
  .max(256 * 1024 * 1024)
  .default(10 * 1024 * 1024);

const commandOriginSchema = z.strictObject({
  kind: z.literal('command'),
  command: argvSchema,
  env: variableNamesSchema.default([]),
  maxOutputBytes: outputCapSchema,
  cwd: z.string().min(1).default('.'),
});

export type CommandOrigin = z.output<typeof commandOriginSchema>;

/** How a tool is called over MCP. Where its server is, and the secrets for that, are no part of this. */
export type RemoteCall = {
  /** The server's name for it. */
  tool: string;
  /** Where the result is: in `content`, in `structuredContent`, or under `result` in that. */
  result: 'content' | 'structured' | 'wrapped';
  showImages: boolean;
};

/** `provider` is false for an ordinary MCP server that a catalogue lists. */
export type RegistryOrigin = RemoteCall & { kind: 'registry'; name: string; version: string; provider: boolean };

/** What serves a tool's calls, where that is no handler of the config's. It is JSON, and goes into `design.json`. */
export type Origin = MemoryOrigin | CommandOrigin | (RemoteCall & { kind: 'mcp' }) | RegistryOrigin;

/** The origins that a tool's definition can have. The others come with a toolset. */
export type DeclaredOrigin = MemoryOrigin | z.input<typeof commandOriginSchema>;

export function checkOrigin(origin: DeclaredOrigin, place: Place): Origin | undefined {
  const parsed = (origin.kind === 'command' ? commandOriginSchema : memoryOriginSchema).safeParse(origin);
  for (const { path, message } of parsed.error?.issues ?? []) place.at(...path).report(message);
  return parsed.data;
}
