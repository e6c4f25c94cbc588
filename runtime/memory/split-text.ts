import { head } from '../../contracts/text.js';

/** Places to cut, best first: after a paragraph, a sentence, a line, a clause, a word. */
const BREAKS = [/\n[ \t]*\n/g, /[.!?]["'”’)]?\s|[。！？]/g, /\n/g, /[,;:]\s|[、，；]/g, /\s/g];

const endsIn = (text: string, pattern: RegExp): number[] =>
  [...text.matchAll(pattern)].map((match) => match.index + match[0].length);

/** Pieces of at most `size` units. Each begins with up to an eighth of that from the end of the one before. */
export function splitText(text: string, size: number): string[] {
  const pieces: string[] = [];
  for (let rest = text.trim(); rest !== ''; ) {
    const piece = rest.length <= size ? rest : upToBreak(head(rest, size));
    if (piece.trim() !== '') pieces.push(piece.trim());
    if (piece.length === rest.length) break;
    rest = rest.slice(overlapStart(piece, Math.floor(size / 8)));
  }
  return pieces;
}

/** Cuts at the best break in the second half. */
function upToBreak(window: string): string {
  for (const pattern of BREAKS) {
    const end = endsIn(window, pattern).at(-1) ?? 0;
    if (end > window.length / 2) return window.slice(0, end);
  }
  return window;
}

function overlapStart(piece: string, overlap: number): number {
  const before = head(piece, piece.length - overlap).length;
  const tail = piece.slice(before).trimEnd();
  for (const pattern of BREAKS) {
    const [end] = endsIn(tail, pattern);
    if (end !== undefined && end < tail.length) return before + end;
  }
  return before;
}
