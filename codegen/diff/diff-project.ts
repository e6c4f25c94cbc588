import { manifestOf } from '../../dsl/manifest.js';
import { loadExports } from '../load-project.js';
import { designWithSnapshots } from '../mcp-snapshots.js';
import { diffManifests } from './diff-manifests.js';
import type { Change } from './diff-schemas.js';
import { readManifest } from './read-manifest.js';

/** Compares with the designs and their MCP servers themselves, so that a stale `gen/` hides nothing. */
export async function diffProject(root: string, fileOrRef: string): Promise<Change[]> {
  const before = readManifest(root, fileOrRef);
  const { design } = await designWithSnapshots(await loadExports(root), root, 'all');
  return diffManifests(before, manifestOf(design));
}
