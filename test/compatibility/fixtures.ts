import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';

const root = fileURLToPath(new URL('../fixtures', import.meta.url));

/** The numbered recordings, oldest first. */
export const folders = readdirSync(root)
  .filter((name) => /^\d+$/.test(name))
  .sort((a, b) => Number(a) - Number(b));

export function readFixture(...path: string[]) {
  const bytes = readFileSync(join(root, ...path));
  return path.at(-1).endsWith('.gz') ? gunzipSync(bytes) : bytes;
}

export function pathsIn(folder: string) {
  return readdirSync(join(root, folder, 'histories')).map((file) => file.replace('.json.gz', ''));
}
