import { type RawBuilder, sql as raw } from 'kysely';
import type { Store } from '../store.js';
import { queryTermsOf, termsOf } from './terms.js';

export interface TextSearch {
  table: 'chunks' | 'notes' | 'messages';
  /** The column that must hold one of `shelves`. */
  by: 'shelf' | 'tenant_shelf' | 'user_shelf' | 'session_shelf';
  shelves: string[];
  query: string;
  limit: number;
}

/** The value of a row's `terms`. Each database stems English words itself. */
export function indexed(dialect: Store['dialect'], text: string): RawBuilder<string> {
  const terms = termsOf(text).join(' ');
  return dialect === 'postgres' ? raw`to_tsvector('english', ${terms})` : raw`${terms}`;
}

/** The ids of the rows that have any of the query's words, best first. A rare word counts for more. */
export async function searchText(store: Store, search: TextSearch): Promise<string[]> {
  const terms = queryTermsOf(search.query);
  if (terms.length === 0 || search.shelves.length === 0) return [];
  const statement = store.dialect === 'postgres' ? byTsvector(search, terms) : byFts5(search, terms);
  const { rows } = await store.query((sql) => statement.execute(sql));
  return rows.map(({ id }) => id);
}

function byFts5({ table, by, shelves, limit }: TextSearch, terms: string[]): RawBuilder<{ id: string }> {
  const index = raw.id(`${table}_fts`);
  // Terms and shelves are letters, marks and digits, so none can close its quotes.
  const anyOf = (words: string[]): string => words.map((word) => `"${word}"`).join(' OR ');
  const match = `terms: (${anyOf(terms)}) AND ${by}: (${anyOf(shelves)})`;
  return raw`
    select id from (
      select rowid as n, bm25(${index}, 1, 0, 0, 0) as cost from ${index} where ${index} match ${match}
      order by cost, n desc limit ${limit}
    ) join ${raw.id(table)} using (n) order by cost, n desc`;
}

/** `ts_rank` does not know how rare a word is, so each word's rank is weighed by its rarity among the matches. */
function byTsvector({ table, by, shelves, limit }: TextSearch, terms: string[]): RawBuilder<{ id: string }> {
  const words = terms.map((term, at) => ({ query: raw`plainto_tsquery('english', ${term})`, name: raw.id(`w${at}`) }));
  const ranks = words.map(
    ({ query, name }) => raw`case when terms @@ ${query} then ts_rank(terms, ${query}, 1) end as ${name}`,
  );
  const rarities = words.map(
    ({ name }) => raw`ln(1 + (count(*) - count(${name}) + 0.5)::float8 / (count(${name}) + 0.5)) as ${name}`,
  );
  const scores = words.map(({ name }) => raw`coalesce(matches.${name} * rarity.${name}, 0)`);
  const anyWord = raw.join(
    words.map(({ query }) => query),
    raw` || `,
  );
  return raw`
    with matches as materialized (
      select id, ${raw.join(ranks)} from ${raw.id(table)}
      where ${raw.id(by)} in (${raw.join(shelves)}) and terms @@ (${anyWord})
    ), rarity as materialized (select ${raw.join(rarities)} from matches)
    select id from matches, rarity order by ${raw.join(scores, raw` + `)} desc, id desc limit ${limit}`;
}

/** Rows in the order of their ids. One that was deleted since the search is left out. */
export function inOrder<Row extends { id: string }>(ids: string[], rows: Row[]): Row[] {
  const byId = new Map(rows.map((row) => [row.id, row]));
  return ids.flatMap((id) => byId.get(id) ?? []);
}
