// Unlike a design's files, documents come from anywhere, so their encoding is worked out where it is not marked.

export interface Decoded {
  text: string;
  /** True where nothing said what the code page is, and Windows-1252 was assumed. */
  guessed: boolean;
}

const MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const SAMPLE_LENGTH = 8_192;
const NAME_IT = 'Save it as UTF-8, or name its encoding with --encoding';

const countOf = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

/** A stray control character is text, as are the escapes of a terminal's log. */
function isText(text: string): boolean {
  const sample = text.slice(0, SAMPLE_LENGTH);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is counted
  return countOf(sample, /[\0-\x08\x0e-\x1a\x1c-\x1f]/g) <= (sample.length < 8 ? 0 : 1 + sample.length / 100);
}

/** Undefined where the bytes are not valid in the encoding. */
function decodeAs(encoding: string, bytes: Buffer): string | undefined {
  try {
    if (encoding.startsWith('utf-32')) return decodeUtf32(bytes, encoding.endsWith('le'));
    // Without `stream`, some versions of Node read Windows-1252 as Latin-1, and lose its quotes, dashes and euro sign.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  const at = (_: unknown, index: number): string =>
    String.fromCodePoint(littleEndian ? bytes.readUInt32LE(index * 4) : bytes.readUInt32BE(index * 4));
  return Array.from({ length: Math.ceil(bytes.length / 4) }, at).join('');
}

/** The standard name of an encoding, if Node knows the label. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

/** Text in any script has spaces or line ends, which only the right byte order shows. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const plainness = (text: string): number => countOf(text.slice(0, SAMPLE_LENGTH), /[\n -~]/g);
  return ['utf-16le', 'utf-16be']
    .flatMap((encoding) => decodeAs(encoding, bytes) ?? [])
    .filter((text) => isText(text) && plainness(text) > 0 && !/[\p{Co}\p{Cn}]/u.test(text.slice(0, 200)))
    .sort((a, b) => plainness(b) - plainness(a))[0];
}

function declaredIn(html: Buffer): string | undefined {
  const start = html.toString('latin1', 0, SAMPLE_LENGTH).replace(/<!--.*?-->/gs, '');
  const label = /<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?\s*([\w:.-]+)/i.exec(start)?.[1];
  const encoding = label && encodingNamed(label);
  // What was read here as ASCII is not UTF-16, and editors leave "utf-8" in files that they save otherwise.
  return encoding && !encoding.startsWith('utf-') ? encoding : undefined;
}

function strictly(encoding: string, bytes: Buffer): Decoded {
  const text = decodeAs(encoding, bytes);
  if (text === undefined) throw new Error(`It is not valid ${encoding.toUpperCase()}. Save it as UTF-8`);
  if (!isText(text)) throw new Error('It is binary, not text');
  return { text, guessed: false };
}

/** `fallback` is for a file that neither is Unicode nor declares an encoding. Throws with the reason where it is no text. */
export function decodeDocument(bytes: Buffer, { html, fallback }: { html: boolean; fallback?: string }): Decoded {
  const start = bytes.toString('latin1', 0, SAMPLE_LENGTH);
  if (/^(%PDF-|\{\\rtf)/.test(start)) throw new Error('It is PDF or RTF. Convert it to Markdown, text or HTML');
  const marked = MARKS.find(([mark]) => bytes.toString('hex', 0, 4).startsWith(mark))?.[1];
  if (marked) return strictly(marked, bytes);

  const declared = html ? declaredIn(bytes) : undefined;
  // This one is valid UTF-8 too, as it has seven bits.
  if ((declared ?? fallback) === 'iso-2022-jp' && start.includes('\x1b')) return strictly('iso-2022-jp', bytes);
  const utf8 = decodeAs('utf-8', bytes);
  if (utf8 !== undefined && isText(utf8)) return { text: utf8, guessed: false };
  const utf16 = start.includes('\0') ? unmarkedUtf16(bytes) : undefined;
  if (utf16 !== undefined) return { text: utf16, guessed: false };
  const named = declared ?? fallback;
  return named ? strictly(named, bytes) : guessWestern(bytes);
}

function guessWestern(bytes: Buffer): Decoded {
  const { text } = strictly('windows-1252', bytes);
  const asUtf8 = bytes.toString();
  const broken = countOf(asUtf8, /\ufffd/g);
  if (countOf(asUtf8, /[^\0-\x7f\ufffd]/gu) >= broken) {
    const line = asUtf8.slice(0, asUtf8.indexOf('\ufffd')).split('\n').length;
    throw new Error(`Line ${line} is not valid UTF-8, though other parts are. ${NAME_IT}`);
  }
  // In Western text, accented letters stand mostly alone. In other code pages, they make up whole words.
  if (countOf(text, /[\x81-\x9d]/g) > 0 || 4 * countOf(text, /[\xa1-\xff]{4}/g) > broken / 5)
    throw new Error(`It is neither Unicode nor Windows-1252. ${NAME_IT}`);
  return { text, guessed: true };
}
