import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { dataDir } from './data-dir.js';
import { isAlive } from './guests.js';

/** The variables that decide which runs a process sees. */
const SETTINGS = [
  'RUNTREE_DATABASE_URL',
  'RUNTREE_ENGINE',
  'RUNTREE_TASK_QUEUE',
  'TEMPORAL_ADDRESS',
  'TEMPORAL_NAMESPACE',
];

const localServerSchema = z.object({
  url: z.url(),
  pid: z.int().positive(),
  /** Whether it ends with the command that started it, unlike `dev`. */
  temporary: z.boolean(),
  /** Digests, since a database's URL holds its password. */
  settings: z.array(z.string()),
});

/** The process that runs this project's services on this machine. */
export type LocalServer = z.infer<typeof localServerSchema>;

const recordFile = (root: string): string => join(dataDir(root), 'server.json');

function settingDigests(): string[] {
  return SETTINGS.filter((name) => process.env[name]).map((name) =>
    createHash('sha256').update(`${name}=${process.env[name]}`).digest('hex'),
  );
}

function readRecord(root: string): LocalServer | undefined {
  try {
    return localServerSchema.parse(JSON.parse(readFileSync(recordFile(root), 'utf8')));
  } catch {
    return undefined;
  }
}

/** Lets the project's other commands find this process. Returns the function that withdraws the record. */
export function announce(root: string, server: Pick<LocalServer, 'url' | 'temporary'>): () => void {
  const draft = `${recordFile(root)}.${process.pid}`;
  mkdirSync(dataDir(root), { recursive: true });
  writeFileSync(draft, JSON.stringify({ ...server, pid: process.pid, settings: settingDigests() }));
  renameSync(draft, recordFile(root));
  return () => {
    if (readRecord(root)?.pid === process.pid) rmSync(recordFile(root), { force: true });
  };
}

/** The server that answers for this project, unless our environment names other services than it uses. */
export async function findLocalServer(root: string): Promise<LocalServer | undefined> {
  const server = readRecord(root);
  if (!server || !isAlive(server.pid)) return undefined;
  if (!settingDigests().every((digest) => server.settings.includes(digest))) return undefined;
  return (await answers(server.url)) ? server : undefined;
}

// A killed server leaves its record behind, and a reloading one is away for a moment.
async function answers(url: string): Promise<boolean> {
  for (let attempt = 0; attempt < 10; attempt++) {
    const reply = await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(5_000) }).catch(() => undefined);
    if (reply) return reply.ok;
    await sleep(100);
  }
  return false;
}
