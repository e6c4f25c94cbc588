import type { RegistryEntry, RegistryTool } from '../../contracts/registry.js';
import type { Db } from '../../store/registry/dialect.js';
import { type LiveLease, readLeasedContent, readLiveLeases } from '../../store/registry/leases.js';
import { readSyncTimes } from '../../store/registry/syncs.js';
import type { ToolsetRecord } from '../../store/registry/toolsets.js';
import type { Instance } from '../../tools/registry-port.js';
import { isAllowedHost, type RegistrySettings } from './config.js';
import { isIncluded } from './federation/patterns.js';

/** What anyone may see of a toolset, and apart from that, the secrets with which workers call it. */
export type Offer = { entry: RegistryEntry; instances: Instance[] };

type Served = Instance & { expiresAt: string | null };

/**
 * Joins toolsets with their instances. The config is applied here too, so that what it no longer allows is not
 * offered from the moment of a restart, whether or not a sync succeeds.
 */
export async function offersOf(
  db: Db,
  settings: RegistrySettings,
  tenant: string,
  records: ToolsetRecord[],
): Promise<Offer[]> {
  const local = records.filter(({ source }) => source === null).map(({ name }) => name);
  const leases = await readLiveLeases(db, tenant, [...new Set(local)]);
  const syncTimes = local.length < records.length ? await readSyncTimes(db, tenant) : undefined;
  const allowed = ({ url }: { url: string }): boolean => isAllowedHost(settings, url);

  const offers: Offer[] = [];
  for (const record of records) {
    const { name, version, source, content, updatedAt } = record;
    if (source === null || !content.upstream) {
      const own = leases.filter((lease) => lease.name === name && lease.version === version && allowed(lease));
      offers.push(offerOf(record, own.map(servedBy), { tools: await commonTools(db, record, own) }));
      continue;
    }
    const { name: original, urls, packages } = content.upstream;
    const from = Object.hasOwn(settings.imports, source) ? settings.imports[source] : undefined;
    if (from?.tenant !== tenant || !isIncluded(from, original)) continue;
    const served = urls.map((url) => ({ url, headers: { ...from.headers[original] }, expiresAt: null }));
    const importedFrom = { source, name: original, syncedAt: syncTimes?.get(source) ?? updatedAt };
    offers.push(offerOf(record, served.filter(allowed), { packages, importedFrom }));
  }
  return offers;
}

function servedBy({ url, secret, expires_at }: LiveLease): Served {
  const headers: Instance['headers'] = secret === null ? {} : { authorization: `Bearer ${secret}` };
  return { url, headers, expiresAt: new Date(expires_at).toISOString() };
}

function offerOf(record: ToolsetRecord, served: Served[], more: Partial<RegistryEntry>): Offer {
  const { name, version, content, updatedAt } = record;
  return {
    instances: served.map(({ url, headers }) => ({ url, headers })),
    entry: {
      name,
      version,
      description: content.description,
      tags: content.tags,
      tools: content.tools,
      healthy: served.length > 0,
      instances: served.map(({ url, expiresAt }) => ({ url, expiresAt })),
      packages: [],
      importedFrom: null,
      updatedAt,
      ...more,
    },
  };
}

/**
 * The tools that every live instance can serve. Each manifest of a version is compatible with those before it, so
 * these are the oldest's. A precaution that the newest adds applies at once.
 */
async function commonTools(db: Db, record: ToolsetRecord, leases: LiveLease[]): Promise<RegistryTool[] | null> {
  const [oldest] = leases.toSorted((a, b) => a.revision - b.revision);
  const older = oldest && oldest.revision < record.revision ? await readLeasedContent(db, oldest.id) : undefined;
  if (!older?.tools) return record.content.tools;
  return older.tools.map((tool) => {
    const { approval, atMostOnce } = record.content.tools?.find(({ name }) => name === tool.name) ?? tool;
    return { ...tool, approval: tool.approval || approval, atMostOnce: tool.atMostOnce || atMostOnce };
  });
}
