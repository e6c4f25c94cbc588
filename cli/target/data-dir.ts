import { join } from 'node:path';

/** Where a project keeps its runs on a developer's machine. */
export function dataDir(root: string): string {
  return join(root, '.runtree');
}
