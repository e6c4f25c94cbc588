import { RuntreeError } from '../../contracts/errors.js';
import { describeIssues, invalidRequest, parseRequest } from '../../contracts/issues.js';
import { type Lease, leaseRequestSchema } from '../../contracts/registry.js';
import { changeRegistry, type Db } from '../../store/registry/dialect.js';
import { addLease, findLeasedRevision, removeLapsedLeases } from '../../store/registry/leases.js';
import {
  digestOf,
  readToolsets,
  removeImportsNamed,
  saveToolsets,
  type ToolsetContent,
  type ToolsetKey,
  toolsetRow,
} from '../../store/registry/toolsets.js';
import { toJson } from '../operations/scope.js';
import { breakingChanges } from './breaking-changes.js';
import { checkManifest } from './check-manifest.js';
import { isAllowedHost } from './config.js';
import type { RegistryScope } from './operations.js';

export async function publish({ store, settings, tenant, holder }: RegistryScope, request: unknown): Promise<Lease> {
  const { toolset, url, secret = null, ttl } = parseRequest(leaseRequestSchema, toJson('', request));
  if (!isAllowedHost(settings, url)) {
    const remedy = "Use another, or have it added to `registry.allowedHosts` in the server's config.";
    throw new RuntreeError('forbidden', `Workers may not connect to the host ${new URL(url).hostname}. ${remedy}`);
  }
  const issues = checkManifest(toolset);
  if (issues.length > 0) throw invalidRequest(issues);

  const { name, version, ...content } = toolset;
  const key = { tenant, name, version };
  const served = { digest: digestOf(content), content: JSON.stringify(content) };
  return changeRegistry(store, tenant, async (db) => {
    await removeLapsedLeases(db, tenant);
    await removeImportsNamed(db, tenant, name);
    const revision = await admit(db, key, content, served.digest);
    return addLease(db, { ...key, ...served, revision, holder, url: new URL(url).href, secret, ttl });
  });
}

/** Records the manifest if it is new, and gives its place among those that the version has had. */
async function admit(db: Db, key: ToolsetKey, content: ToolsetContent, digest: string): Promise<number> {
  const { tenant, name, version } = key;
  const [published] = await readToolsets(db, tenant, { name, version });
  if (published?.digest === digest) return published.revision;

  const changes = breakingChanges(name, published?.content.tools ?? [], content.tools ?? []);
  if (changes.length === 0) {
    const revision = (published?.revision ?? 0) + 1;
    await saveToolsets(db, [toolsetRow(key, content, { source: null, revision })]);
    return revision;
  }
  // An instance of the old code that restarts in the middle of a rollout.
  const earlier = await findLeasedRevision(db, key, digest);
  if (earlier !== undefined) return earlier;
  throw new RuntreeError(
    'invalid_request',
    `This would break callers of ${name}@${version}, so publish it under a new version. ${describeIssues(changes)}`,
    { details: changes },
  );
}
