import { RuntreeError } from '../contracts/errors.js';

/**
 * The text of a file in UTF-8, or in UTF-16 with a byte-order mark, without the mark and with `\n` for line ends.
 * A legacy code page cannot be told from another, so it is refused and not guessed.
 */
export function decodeText(bytes: Uint8Array): string {
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0);
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\ufffd')).split('\n').length;
    throw new RuntreeError('invalid_request', `Line ${line} is not valid ${encoding.toUpperCase()}. Save it as UTF-8`);
  }
  // A stray U+0000 is text. Many are the upper bytes of wider characters, or of binary data.
  const start = text.slice(0, 1_000);
  if (start.split('\0').length - 1 > Math.max(1, start.length / 4)) {
    throw new RuntreeError('invalid_request', 'It is binary, UTF-32, or UTF-16 without a mark. Save it as UTF-8');
  }
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}
