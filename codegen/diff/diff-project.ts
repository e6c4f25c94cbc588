import { manifestOf } from '../../dsl/manifest.js';
import { loadDesign } from '../load-project.js';
import { diffManifests } from './diff-manifests.js';
import type { Change } from './diff-schemas.js';
import { readManifest } from './read-manifest.js';

/** Compares with the designs themselves, so that a stale `gen/` hides nothing. */
export async function diffProject(root: string, fileOrRef: string): Promise<Change[]> {
  const before = readManifest(root, fileOrRef);
  return diffManifests(before, manifestOf(await loadDesign(root)));
}
