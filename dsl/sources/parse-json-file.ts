import type { Json } from '../../contracts/json.js';

const STRING = /"(?:[^"\\\n]|\\.)*"/.source;
const COMMENTS = new RegExp(`${STRING}|//.*|/\\*[^]*?\\*/`, 'g');
const TRAILING_COMMAS = new RegExp(`${STRING}|,(?=\\s*[}\\]])`, 'g');

/** JSON as editors allow it in settings: with comments and trailing commas. */
export function parseJsonFile(text: string): Json {
  // Blanks keep the positions in an error right.
  const blank = (match: string): string => (match.startsWith('"') ? match : match.replace(/[^\n]/g, ' '));
  try {
    return JSON.parse(text.replace(COMMENTS, blank).replace(TRAILING_COMMAS, blank));
  } catch (error) {
    // The parser's own message can quote the file, which may hold secrets.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position ? `, at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new Error(text.trim() ? `It is not valid JSON${where}` : 'It is empty');
  }
}
