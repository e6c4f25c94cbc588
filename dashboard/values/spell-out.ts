/** Format characters, but for the joiners that emoji and several scripts need. */
const UNSEEN = /(?![\u200c\u200d])\p{Cf}/gu;

const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes the characters in JSON that hide or reorder text, so that a person approves what is really there. */
export function spellOut(json: string): string {
  return json.replace(UNSEEN, (character) => character.split('').map(escapeUnit).join(''));
}
