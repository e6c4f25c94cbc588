import { createHash } from 'node:crypto';
import { canonicalJson } from '../../contracts/json.js';
import type { RegistryTool } from '../../contracts/registry.js';
import type { Db } from './dialect.js';
import type { RegistryTables } from './schema.js';

export type ToolsetKey = { tenant: string; name: string; version: string };

export interface ToolsetContent {
  description: string;
  tags: string[];
  tools: RegistryTool[] | null;
  /** Only an import has this: its name at the source, and what that lists for it. */
  upstream?: { name: string; urls: string[]; packages: string[] };
}

export interface ToolsetRecord extends ToolsetKey {
  source: string | null;
  revision: number;
  digest: string;
  updatedAt: string;
  content: ToolsetContent;
}

export interface ToolsetFilter {
  name?: string;
  version?: string;
  tag?: string;
  q?: string;
  after?: readonly [name: string, version: string];
  limit?: number;
}

export const digestOf = (value: unknown): string => createHash('sha256').update(canonicalJson(value)).digest('hex');

/** Folded here, as the databases disagree on case beyond ASCII, and on the characters that they can hold. */
const folded = (text: string): string =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{Cc}\p{Cs}]+/gu, ' ');

export function toolsetRow(
  key: ToolsetKey,
  content: ToolsetContent,
  { source, revision }: Pick<ToolsetRecord, 'source' | 'revision'>,
): RegistryTables['registry_toolsets'] {
  const named = [{ ...content, name: `${key.name} ${content.upstream?.name ?? ''}` }, ...(content.tools ?? [])];
  return {
    ...key,
    source,
    revision,
    digest: digestOf(content),
    tags: `\n${content.tags.join('\n')}\n`,
    words: folded(named.flatMap(({ name, description, tags }) => [name, description, ...tags]).join(' ')),
    updated_at: new Date().toISOString(),
    content: JSON.stringify(content),
  };
}

export async function saveToolsets({ sql }: Db, rows: RegistryTables['registry_toolsets'][]): Promise<void> {
  const changing = ['source', 'revision', 'digest', 'tags', 'words', 'updated_at', 'content'] as const;
  for (let from = 0; from < rows.length; from += 200) {
    await sql
      .insertInto('registry_toolsets')
      .values(rows.slice(from, from + 200))
      .onConflict((conflict) =>
        conflict
          .columns(['tenant', 'name', 'version'])
          .doUpdateSet(({ ref }) => Object.fromEntries(changing.map((column) => [column, ref(`excluded.${column}`)]))),
      )
      .execute();
  }
}

/** By name, and then by the version's text. */
export async function readToolsets(db: Db, tenant: string, filter: ToolsetFilter): Promise<ToolsetRecord[]> {
  const { name, version, tag, q = '', after, limit } = filter;
  let query = db.sql
    .selectFrom('registry_toolsets')
    .select(['tenant', 'name', 'version', 'source', 'revision', 'digest', 'updated_at as updatedAt', 'content'])
    .where('tenant', '=', tenant)
    .orderBy('name')
    .orderBy('version');
  if (name !== undefined) query = query.where('name', '=', name);
  if (version !== undefined) query = query.where('version', '=', version);
  if (tag !== undefined) query = query.where(db.contains('tags', `\n${tag}\n`));
  for (const word of folded(q).split(' ')) if (word) query = query.where(db.contains('words', word));
  if (after) query = query.where((eb) => eb(eb.refTuple('name', 'version'), '>', eb.tuple(after[0], after[1])));
  if (limit !== undefined) query = query.limit(limit);
  return (await query.execute()).map((row) => ({ ...row, content: JSON.parse(row.content) }));
}

/** With its leases. Tells whether there was one. */
export async function removeToolset({ sql }: Db, key: ToolsetKey): Promise<boolean> {
  await sql
    .deleteFrom('registry_leases')
    .where((eb) => eb.and(key))
    .execute();
  const removal = sql.deleteFrom('registry_toolsets').where((eb) => eb.and(key));
  return (await removal.returning('name').execute()).length > 0;
}

export async function removeImportsNamed({ sql }: Db, tenant: string, name: string): Promise<void> {
  const named = sql.deleteFrom('registry_toolsets').where((eb) => eb.and({ tenant, name }));
  await named.where('source', 'is not', null).execute();
}
