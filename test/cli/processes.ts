import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, vi } from 'vitest';
import { redisUrl, tempDir, temporalAddress } from '../support/services.js';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));
const BIN = join(checkout, 'dist', 'cli', 'bin.js');

// The developer's own services and model keys must not reach a test.
const OUTSIDE = /^(RUNTREE_(?!DOWNLOAD|CACHE)|TEMPORAL_|REDIS_URL|ANTHROPIC_|OPENAI_|AUDIT_|(FORCE|NO)_COLOR)/;
const baseEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OUTSIDE.test(name)));

// A process takes long to start on a busy machine.
const WAIT_MS = 90_000;

const IN_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

export interface Place {
  cwd: string;
  env?: Record<string, string | undefined>;
}

/** An empty project in which the built package is installed. */
export function emptyProject() {
  const root = tempDir();
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(checkout, join(root, 'node_modules', 'runtree'), 'junction');
  return root;
}

export function fixtureProject() {
  const root = emptyProject();
  cpSync(join(checkout, 'test', 'cli', 'fixture'), root, { recursive: true });
  return root;
}

/** The servers that all tests share, with a task queue of its own. */
export function sharedServices() {
  return { TEMPORAL_ADDRESS: temporalAddress, REDIS_URL: redisUrl, RUNTREE_TASK_QUEUE: `cli-${randomUUID()}` };
}

const running = new Set<Started>();

export type Started = ReturnType<typeof startProcess>;

export function startProcess({ cwd, env }: Place, file: string, args: string[]) {
  const child = spawn(file, args, { cwd, env: { ...baseEnv, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    child.on('close', (code) => resolve({ code, ...output }));
  });
  const started = {
    child,
    output,
    ended,
    /** Waits for the pattern on either stream, and gives its first group. */
    async sees(pattern: RegExp) {
      const printed = () => output.stdout + output.stderr;
      await vi.waitUntil(() => pattern.test(printed()) || !running.has(started), { timeout: WAIT_MS }).catch(() => {});
      expect(printed()).toMatch(pattern);
      return pattern.exec(printed())?.[1] ?? '';
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
  running.add(started);
  void ended.then(() => running.delete(started));
  return started;
}

export const start = (place: Place, ...args: string[]) => startProcess(place, process.execPath, [BIN, ...args]);

/** Starts the command in a pseudo-terminal. What it draws arrives on `stdout`. */
export function startInTerminal({ cwd, env }: Place, ...args: string[]) {
  const place = { cwd, env: { TERM: 'xterm', NO_COLOR: '1', ...env } };
  return startProcess(place, 'python3', ['-c', IN_TERMINAL, process.execPath, BIN, ...args]);
}

export function runtree(place: Place, ...args: string[]) {
  const started = start(place, ...args);
  started.child.stdin.end();
  return started.ended;
}

/** Runs a command that must succeed, and parses what it prints with --json. */
export async function runtreeJson(place: Place, ...args: string[]) {
  const { code, stdout, stderr } = await runtree(place, ...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export async function startDev(place: Place, ...args: string[]) {
  const dev = start(place, 'dev', ...args);
  return { ...dev, url: await dev.sees(/^listening on (\S+)\n/m) };
}

export async function killLeftovers() {
  await Promise.all([...running].map((started) => started.stop('SIGKILL')));
}

function processTable() {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' }).trim().split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/));
  return rows.filter(([, , state]) => !state.startsWith('Z')).map(([pid, parent]) => ({ pid: +pid, parent: +parent }));
}

export function descendantsOf(pid: number | undefined, table = processTable()): number[] {
  return table.filter(({ parent }) => parent === pid).flatMap((row) => [row.pid, ...descendantsOf(row.pid, table)]);
}

export const survivorsOf = (pids: number[]) => processTable().filter(({ pid }) => pids.includes(pid));
