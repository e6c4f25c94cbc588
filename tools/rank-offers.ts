import type { Offer } from '../dsl/design.js';
import { tableOf } from '../dsl/schema/json-schema.js';

// BM25, with its usual constants.
const SATURATION = 1.2;
const LENGTH_WEIGHT = 0.75;
const NAME_WEIGHT = 3;

/** The offers that share a word with the query, best first. One that the query names comes before all others. */
export function rankOffers(offers: readonly Offer[], query: string): Offer[] {
  const named = new Set(query.split(/[\s,]+/));
  const entries = offers.map((offer) => ({ offer, words: wordsOfOffer(offer), score: 0 }));
  const meanLength = entries.reduce((sum, { words }) => sum + words.length, 0) / entries.length;
  for (const term of new Set(wordsOf(query))) {
    const holders = entries.filter(({ words }) => words.includes(term));
    const rarity = Math.log(1 + (entries.length - holders.length + 0.5) / (holders.length + 0.5));
    for (const entry of holders) {
      const count = entry.words.filter((word) => word === term).length;
      const damping = SATURATION * (1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * entry.words.length) / meanLength);
      entry.score += (rarity * count) / (count + damping);
    }
  }
  const isNamed = ({ name, target }: Offer): number => Number(named.has(name) || named.has(target.id));
  return entries
    .filter(({ offer, score }) => score > 0 || isNamed(offer))
    .sort((a, b) => isNamed(b.offer) - isNamed(a.offer) || b.score - a.score)
    .map(({ offer }) => offer);
}

function wordsOfOffer({ target, description, schema }: Offer): string[] {
  const fields = Object.keys(tableOf(schema.properties));
  return wordsOf([...Array(NAME_WEIGHT).fill(target.id), description, ...target.tags, ...fields].join(' '));
}

/** Scripts that are written without spaces count by the character. */
function wordsOf(text: string): string[] {
  const spaced = text
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/gu, ' $& ');
  const folded = spaced.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return folded.match(/[\p{L}\p{N}]+/gu)?.map(stemOf) ?? [];
}

/** Enough for "creates", "creating" and "create", or "entries" and "entry", to meet. */
function stemOf(word: string): string {
  return word
    .replace(/(?<=..)ies$/, 'y')
    .replace(/(?<=..[^s])s$/, '')
    .replace(/(?<=...)(ing|ed|e)$/, '');
}
