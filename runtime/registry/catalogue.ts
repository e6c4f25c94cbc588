import { z } from 'zod';
import type { RegistryEntry, RegistryTool, toolsetQuerySchema } from '../../contracts/registry.js';
import { nameSchema } from '../../contracts/requests.js';
import { badCursor, toPage } from '../../store/reads/paging.js';
import { queryRegistry } from '../../store/registry/dialect.js';
import { readToolsets, type ToolsetFilter } from '../../store/registry/toolsets.js';
import type { Store } from '../../store/store.js';
import type { CalledTool, FoundToolset, Instance, RegistryLookup, RegistryQuery } from '../../tools/registry-port.js';
import { canStandIn } from './breaking-changes.js';
import type { RegistrySettings } from './config.js';
import { type Offer, offersOf } from './offers.js';
import { fitsRange, highestFirst } from './versions.js';

const BATCH = 250;

const cursorOf = ({ name, version }: RegistryEntry): string => Buffer.from(`${name}\n${version}`).toString('base64url');

function readCursor(cursor: string): ToolsetFilter['after'] {
  const { data } = z.tuple([nameSchema, nameSchema]).safeParse(Buffer.from(cursor, 'base64url').toString().split('\n'));
  if (!data) throw badCursor();
  return data;
}

/** Reads the catalogue. Nothing is cached, so every server and worker sees the same. */
export class Catalogue implements RegistryLookup {
  constructor(
    private readonly store: Store,
    private readonly settings: RegistrySettings,
  ) {}

  async list(
    tenant: string,
    { cursor, limit, healthy, ...filter }: z.output<typeof toolsetQuerySchema>,
  ): Promise<{ toolsets: RegistryEntry[]; next: string | null }> {
    const after = cursor === undefined ? undefined : readCursor(cursor);
    const entries: RegistryEntry[] = [];
    for await (const { entry } of this.#scan(tenant, { ...filter, after })) {
      if (entry.healthy === (healthy ?? entry.healthy)) entries.push(entry);
      if (entries.length > limit) break;
    }
    const { rows, next } = toPage(entries, limit, cursorOf);
    return { toolsets: rows, next };
  }

  async get(tenant: string, name: string, range: string | undefined): Promise<RegistryEntry | undefined> {
    return (await this.#matching(tenant, { name, version: range }))[0];
  }

  async find(tenant: string, query: RegistryQuery): Promise<FoundToolset[]> {
    const found = new Map<string, FoundToolset>();
    for (const { name, version, tools, healthy } of await this.#matching(tenant, query))
      if (healthy && !found.has(name)) found.set(name, { name, version, tools });
    return [...found.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async instances(tenant: string, name: string, version: string): Promise<Instance[]> {
    for await (const { instances } of this.#scan(tenant, { name, version })) return instances;
    return [];
  }

  async successors(tenant: string, { name, version, tool }: CalledTool, query: RegistryQuery): Promise<Instance[]> {
    const offers: Offer[] = [];
    for await (const offer of this.#scan(tenant, { name, tag: query.tag })) offers.push(offer);
    const toolIn = ({ entry }: Offer): RegistryTool | undefined => entry.tools?.find((each) => each.name === tool);
    const [called] = offers.filter(({ entry }) => entry.version === version).map(toolIn);
    return offers.flatMap((offer) => {
      const [next, later] = [toolIn(offer), offer.entry.version];
      const wanted = later !== version && fitsRange(later, `^${version}`) && fitsRange(later, query.version);
      return wanted && called && next && canStandIn(called, next) ? offer.instances : [];
    });
  }

  /** The highest version first. */
  async #matching(tenant: string, { name, tag, version: range }: RegistryQuery): Promise<RegistryEntry[]> {
    const entries: RegistryEntry[] = [];
    if ([name, tag].some((text) => !nameSchema.optional().safeParse(text).success)) return entries;
    for await (const { entry } of this.#scan(tenant, { name, tag }))
      if (fitsRange(entry.version, range)) entries.push(entry);
    return entries.sort(highestFirst);
  }

  async *#scan(tenant: string, filter: ToolsetFilter): AsyncGenerator<Offer> {
    for (let { after } = filter; ; ) {
      const { offers, last } = await queryRegistry(this.store, async (db) => {
        const records = await readToolsets(db, tenant, { ...filter, after, limit: BATCH });
        return { offers: await offersOf(db, this.settings, tenant, records), last: records[BATCH - 1] };
      });
      yield* offers;
      if (!last) return;
      after = [last.name, last.version];
    }
  }
}
