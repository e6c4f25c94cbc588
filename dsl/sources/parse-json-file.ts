import type { Json } from '../../contracts/json.js';

const STRING = /"(?:[^"\\\n]|\\.)*"/.source;
const COMMENTS = new RegExp(`${STRING}|//.*|/\\*[^]*?\\*/`, 'g');
const TRAILING_COMMAS = new RegExp(`${STRING}|,(?=\\s*[}\\]])`, 'g');

/** JSON as editors allow it in settings: with comments and trailing commas. */
export function parseJsonFile(text: string): Json {
  // Blanks keep the positions in an error right.
  const blank = (match: string): string => (match.startsWith('"') ? match : match.replace(/[^\n]/g, ' '));
  const plain = text.replace(COMMENTS, blank).replace(TRAILING_COMMAS, blank);
  try {
    return JSON.parse(plain);
  } catch (error) {
    if (!text.trim()) throw new Error('It is empty');
    // The parser's own message can quote the file, which may hold secrets.
    const position = Number(/ at position (\d+)/.exec(String(error))?.[1] ?? strayTokenIn(plain));
    throw new Error(`It is not valid JSON, at line ${text.slice(0, position).split('\n').length}`);
  }
}

/** The parser gives no position for these, so it is found by halving. Without one, the text just ends too soon. */
function strayTokenIn(text: string): number {
  let [sound, faulty] = [0, text.trimEnd().length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    try {
      JSON.parse(text.slice(0, middle));
      sound = middle;
    } catch (error) {
      if (String(error).endsWith('is not valid JSON')) faulty = middle;
      else sound = middle;
    }
  }
  return sound;
}
