import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataDir } from './data-dir.js';

// Only one process can run a project's Temporal. Commands that overlap share it, and sign in here so that it waits.
const guestDir = (root: string): string => join(dataDir(root), 'guests');

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error instanceof Error && 'code' in error && error.code === 'EPERM';
  }
}

/** Keeps the command `host` from stopping its services. Returns the function that lets it go. */
export function signIn(root: string, host: number): () => void {
  const file = join(guestDir(root), `${host}-${process.pid}`);
  mkdirSync(guestDir(root), { recursive: true });
  writeFileSync(file, '');
  return () => rmSync(file, { force: true });
}

export function hasGuests(root: string): boolean {
  return (existsSync(guestDir(root)) ? readdirSync(guestDir(root)) : []).some((name) => {
    const [host, guest] = name.split('-').map(Number);
    return host === process.pid && guest !== undefined && isAlive(guest);
  });
}
