// Text is cut into terms here, so that both databases agree whatever their locale, and neither sees an operator.
// Changing these rules changes what stored rows can be found by.
import { stripVTControlCharacters } from 'node:util';
import { head } from '../../contracts/text.js';

const MAX_TERM_LENGTH = 64;
const MAX_QUERY_TERMS = 32;
const QUERY_END_LENGTH = 2_000;

/** The words that PostgreSQL's `english` configuration drops, so SQLite must too. */
const STOP_WORDS = new Set(
  `a about above after again against all am an and any are as at be because been before being below between both but by
  can did do does doing don down during each few for from further had has have having he her here hers herself him himself
  his how i if in into is it its itself just me more most my myself no nor not now of off on once only or other our ours
  ourselves out over own s same she should so some such t than that the their theirs them themselves then there these they
  this those through to too under until up very was we were what when where which while who whom why will with you your
  yours yourself yourselves`.split(/\s+/),
);

const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar']
  .map((script) => `\\p{sc=${script}}`)
  .join('');
const UNSPACED_RUN = new RegExp(`([${UNSPACED}ー]+)`, 'u');
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]{0,999}/gu;
const ACCENTS = /(?<=[\p{sc=Latin}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}])\p{M}+|[\u00ad\u200c\u2060]|\u200d/gu;

/** The words of a text in order, without case, accents or stop words. */
export function termsOf(text: string): string[] {
  // In a terminal's log, the `m` of a colour code would join the word after it.
  const plain = stripVTControlCharacters(text);
  const folded = plain.normalize('NFKD').replace(ACCENTS, '').normalize('NFC').toLowerCase().replaceAll('ß', 'ss');
  return folded.split(UNSPACED_RUN).flatMap((part, index) => {
    const words = part.match(WORD) ?? [];
    if (index % 2 === 1) return words.flatMap(pairsOf);
    return words.filter((word) => !STOP_WORDS.has(word)).map((word) => head(word, MAX_TERM_LENGTH));
  });
}

/** Where no space marks the end of a word, every pair of neighbours is a term. A Han character can be a word alone. */
function pairsOf(run: string): string[] {
  const characters = [...run];
  if (characters.length === 1) return characters;
  const pairs = characters.slice(1).map((character, index) => characters[index] + character);
  return [...pairs, ...characters.filter((character) => /\p{sc=Han}/u.test(character))];
}

/** The distinct terms of a query. Of a long one, those at its two ends, where the question usually is. */
export function queryTermsOf(query: string): string[] {
  const long = query.length > 2 * QUERY_END_LENGTH;
  const ends = long ? `${query.slice(0, QUERY_END_LENGTH)} ${query.slice(-QUERY_END_LENGTH)}` : query;
  const terms = termsOf(ends);
  const distinct = [...new Set(terms)];
  if (distinct.length <= MAX_QUERY_TERMS) return distinct;
  const first = distinct.slice(0, MAX_QUERY_TERMS / 2);
  return [...new Set([...first, ...terms.toReversed()])].slice(0, MAX_QUERY_TERMS);
}
