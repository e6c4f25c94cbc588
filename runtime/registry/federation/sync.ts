import { changeRegistry, queryRegistry } from '../../../store/registry/dialect.js';
import { claimSync, endSync, holdSync, replaceImports } from '../../../store/registry/syncs.js';
import { digestOf, toolsetRow } from '../../../store/registry/toolsets.js';
import type { ImportSettings } from '../config.js';
import { fetchPages } from './fetch-pages.js';
import { withLocalNames } from './local-names.js';
import { isIncluded } from './patterns.js';
import type { SyncParts } from './schedule.js';
import type { Listed } from './source.js';

/** Twice what a page may take. The sync of a worker that dies is taken over after this long. */
const HOLD_MS = 60_000;
const MAX_RETRY_MS = 60_000;

interface Round {
  source: string;
  from: ImportSettings & { interval: number };
  /** Only then do changed settings bring a sync forward, or old and new workers would take turns without a pause. */
  justStarted: boolean;
}

/** Replaces the source's entries with all that it lists now. After any failure they stay as they were. */
export async function syncIfDue(parts: SyncParts, round: Round, signal: AbortSignal): Promise<void> {
  const { store, logger } = parts;
  const { source, from, justStarted } = round;
  const { tenant, interval } = from;
  const settings = digestOf({ ...from, apiKey: null, headers: null });
  const terms = { holdMs: HOLD_MS, unlessSettings: justStarted ? settings : undefined };
  const claim = await queryRegistry(store, (db) => claimSync(db, { tenant, source }, terms));
  if (!claim) return;

  try {
    const listed: Listed[] = [];
    let unreadable = 0;
    for await (const page of fetchPages(from, signal)) {
      if (!(await queryRegistry(store, (db) => holdSync(db, claim, HOLD_MS)))) return;
      listed.push(...page.listed.filter(({ name }) => isIncluded(from, name)));
      unreadable += page.unreadable;
    }
    const { named, unnamed } = withLocalNames(listed);
    const rows = named.map(([name, { version, description, tags, tools, ...upstream }]) => {
      const content = { description, tags: [...new Set([...tags, ...from.tags])], tools, upstream };
      return toolsetRow({ tenant, name, version }, content, { source, revision: 1 });
    });
    const others = Object.entries(parts.settings.imports).flatMap(([name, other]) =>
      name !== source && other.tenant === tenant ? [name] : [],
    );
    await changeRegistry(store, tenant, async (db) => {
      const stillOurs = await endSync(db, claim, { settings, nextInMs: interval, synced: true });
      if (stillOurs) await replaceImports(db, claim, rows, others);
    });
    if (unreadable > 0 || unnamed.length > 0) {
      const message = 'The import left out entries that cannot be read, or that get no toolset name of their own';
      logger.warn({ source, unreadable, unnamed: unnamed.slice(0, 20) }, message);
    }
  } catch (err) {
    if (!signal.aborted) logger.warn({ source, err }, 'The import failed. Its entries stay as they were');
    const nextInMs = signal.aborted ? 0 : Math.min(interval, MAX_RETRY_MS);
    await queryRegistry(store, (db) => endSync(db, claim, { settings, nextInMs, synced: false }));
  }
}
