import { resolve } from 'node:path';
import type { ToolContext } from '../contracts/context.js';
import { ToolError } from '../contracts/errors.js';
import type { Json } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { CommandOrigin } from '../dsl/origin.js';
import { type Environment, exitOf, startGroup } from './process-group.js';

/** `EX_TEMPFAIL` of sysexits.h: the program asks to be run again. */
const TRY_AGAIN = 75;
const ALWAYS_PASSED = ['PATH', 'HOME', 'SYSTEMROOT'];

/** One call of a command tool: its arguments go to stdin, and its result comes from stdout. */
export async function runCommand(
  { command, cwd, env: allowed, maxOutputBytes }: CommandOrigin,
  args: Json,
  context: ToolContext,
  host: { root: string; env: Environment },
): Promise<Json> {
  const env = {
    ...Object.fromEntries(ALWAYS_PASSED.map((name) => [name, host.env[name] ?? process.env[name]])),
    ...Object.fromEntries(allowed.map((name) => [name, host.env[name]]).filter(([, value]) => value !== undefined)),
    RUNTREE_IDEMPOTENCY_KEY: context.idempotencyKey,
    RUNTREE_RUN_ID: context.runId,
    RUNTREE_TENANT: context.tenant,
    RUNTREE_ATTEMPT: String(context.attempt),
  };
  const group = await startGroup(command, { cwd: resolve(host.root, cwd), env });
  const { child } = group;
  const chunks: Buffer[] = [];
  let size = 0;
  child.stdout.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= maxOutputBytes) chunks.push(chunk);
    else void group.end();
  });
  context.signal.addEventListener('abort', group.end);
  if (context.signal.aborted) void group.end();
  else child.stdin.end(`${JSON.stringify(args)}\n`);
  await group.ended;
  context.signal.removeEventListener('abort', group.end);

  if (size > maxOutputBytes)
    throw invalidResult(`The command wrote more than ${maxOutputBytes} bytes (maxOutputBytes), and was ended.`);
  const stdout = Buffer.concat(chunks);
  if (child.exitCode === 0) return parseOutput(stdout);
  const said = group.stderr() || shorten(stdout.toString().trim(), 2_000);
  const message = `The command ${exitOf(child)}${said ? `: ${said}` : '.'}`;
  throw child.exitCode === null || child.exitCode === TRY_AGAIN ? new Error(message) : new ToolError(message);
}

function parseOutput(stdout: Buffer): Json {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(stdout).trim() || 'null');
  } catch {
    const start = shorten(stdout.toString('utf8', 0, 2_000).trim(), 500);
    throw invalidResult(`The command ran, but its stdout is not one JSON value in UTF-8. Logs go to stderr: ${start}`);
  }
}

function invalidResult(message: string): ToolError {
  return new ToolError(message, { code: 'invalid_result' });
}
