import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../support/services.js';

/** A process that has exited, but that nobody has reaped yet, is not alive. */
export function isAlive(pid: number) {
  try {
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' })
      .trim()
      .startsWith('Z');
  } catch {
    return false;
  }
}

/** The environment of a machine with an empty cache, no downloads, and only these shell scripts on PATH. */
export function bareMachine(scripts: Record<string, string> = {}) {
  const bin = tempDir();
  for (const [name, body] of Object.entries(scripts)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  return { PATH: bin, XDG_CACHE_HOME: tempDir(), RUNTREE_DOWNLOAD: 'none' };
}
