const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

export type IdKind = 'run' | 'call' | 'await' | 'blob' | 'key' | 'thread' | 'schedule' | 'task';

let lastTick = 0;

/** A new id: its kind, a time, and 70 random bits. Ids of one process sort in the order in which they were minted. */
export function mintId(kind: IdKind): string {
  lastTick = Math.max(lastTick + 1, Date.now() * 1_024);
  const time = Array.from(lastTick.toString(32).padStart(11, '0'), (digit) => ALPHABET[Number.parseInt(digit, 32)]);
  const random = Array.from(crypto.getRandomValues(new Uint8Array(14)), (byte) => ALPHABET[byte % 32]);
  return `${kind}_${time.join('')}${random.join('')}`;
}

/** Whether the text could be an id that we minted. Anything else is not worth a query. */
export function isId(kind: IdKind, text: unknown): boolean {
  return typeof text === 'string' && text.startsWith(`${kind}_`) && /^[a-z]+_[0-9a-z]{25}$/.test(text);
}
