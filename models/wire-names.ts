import { createHash } from 'node:crypto';
import type { ChainModel } from './chain-model.js';
import { isMistral } from './dialect.js';

const LEGAL_NAME = /^[a-zA-Z_][\w-]{0,63}$/;
const LEGAL_ID = /^[\w-]{1,40}$/;

const digest = (text: string, length: number): string =>
  createHash('sha256').update(text).digest('hex').slice(0, length);

/** A name that every provider takes. It depends on this name alone, so it holds from turn to turn. */
export function wireToolName(name: string): string {
  if (LEGAL_NAME.test(name)) return name;
  const readable = name.replace(/[^\w-]/g, '_').replace(/^(?![a-zA-Z_])/, '_');
  return `${readable.slice(0, 55)}_${digest(name, 8)}`;
}

/** Gives the calls of one prompt, in order, ids that differ and that the model takes. */
export function callIds({ name, dialect }: ChainModel): (callId: string, itsOwnId: string | undefined) => string {
  const used = new Set<string>();
  // Mistral takes nine letters or digits, and nothing else.
  const short = isMistral(name);
  return (callId, itsOwnId) => {
    const usable = itsOwnId && !used.has(itsOwnId) && (dialect === 'other' || LEGAL_ID.test(itsOwnId));
    const id = usable ? itsOwnId : short || !LEGAL_ID.test(callId) ? digest(callId, 9) : callId;
    used.add(id);
    return id;
  };
}
