import { chmod, mkdir, mkdtemp, open, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

/** runtree's folder in the user's cache. */
export function cacheDir(env: NodeJS.ProcessEnv): string {
  if (env.XDG_CACHE_HOME) return join(env.XDG_CACHE_HOME, 'runtree');
  if (process.platform === 'win32' && env.LOCALAPPDATA) return join(env.LOCALAPPDATA, 'runtree', 'Cache');
  return join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache', 'runtree');
}

/** Fetches an executable into an empty scratch folder, and gives its path there. */
export type Fetcher = (scratch: string) => Promise<string>;

/** The executable appears at `target` whole or not at all, so several processes may fill the cache at once. */
export async function fillCache(target: string, fetcher: Fetcher): Promise<void> {
  await mkdir(dirname(target), { recursive: true });
  const scratch = await mkdtemp(`${target}.partial-`);
  try {
    const file = await fetcher(scratch);
    await chmod(file, 0o755);
    const handle = await open(file, 'r+');
    await handle.sync().finally(() => handle.close());
    await rename(file, target);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
