import { randomUUID } from 'node:crypto';
import { access, constants, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ToolError } from '../../../contracts/errors.js';
import type { Located } from './confine.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** How a file is saved, which a change keeps. */
export interface Form {
  encoding: Encoding;
  hasMark: boolean;
  /** Missing for a new file. */
  owner?: { mode: number; uid: number; gid: number };
}

export interface TextFile extends Form {
  /** With the file's own line ends. */
  text: string;
  /** Set where some bytes do not fit the encoding, so that `text` is not all that the file holds. */
  warning?: string;
}

export const NEW_FILE: Form = { encoding: 'utf-8', hasMark: false };

export const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n');

export async function readTextFile({ real, path }: Located, maxBytes: number): Promise<TextFile> {
  // Before it is opened, since opening a FIFO or a device has effects of its own.
  const info = await stat(real);
  if (info.isDirectory()) throw new ToolError(`${path} is a folder. List it instead.`);
  if (!info.isFile()) throw new ToolError(`${path} is not a regular file.`, { code: 'not_text' });
  if (info.size > maxBytes) throw tooLarge(path, info.size, maxBytes);
  const handle = await open(real, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  const bytes = await handle.readFile().finally(() => handle.close());
  return { ...decode(bytes, path), owner: { mode: info.mode & 0o777, uid: info.uid, gid: info.gid } };
}

function decode(bytes: Buffer, path: string): TextFile {
  const start = bytes.toString('hex', 0, 2);
  const encoding = start === 'fffe' ? 'utf-16le' : start === 'feff' ? 'utf-16be' : 'utf-8';
  const whole = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const isExact = !whole.includes('\ufffd') || encode(whole, encoding).equals(bytes);
  // A stray control character is text. Many are binary data, or the upper bytes of wider characters.
  const sample = whole.slice(0, 8_000);
  const controls = sample.replace(/[\P{Cc}\s]/gu, '').replaceAll('\u001b', '').length;
  if (controls > Math.max(1, sample.length / 20) || (!isExact && sample.includes('\0'))) {
    const message = `${path} is binary, UTF-32, or UTF-16 without a byte-order mark. Only UTF-8 and marked UTF-16 are text here.`;
    throw new ToolError(message, { code: 'not_text' });
  }
  const hasMark = whole.startsWith('\ufeff');
  const file = { encoding, hasMark, text: hasMark ? whole.slice(1) : whole } as const;
  if (isExact) return file;
  const line = withLineFeeds(whole.slice(0, whole.indexOf('\ufffd'))).split('\n').length;
  return { ...file, warning: `Line ${line} of ${path} is not valid ${encoding.toUpperCase()}. Save it as UTF-8.` };
}

function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  const bytes = Buffer.from(text.toWellFormed(), 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

function tooLarge(path: string, bytes: number, maxBytes: number): ToolError {
  return new ToolError(`${path} takes ${bytes} bytes, and the limit is ${maxBytes}.`, { code: 'too_large' });
}

/** Readers see the old file or the new one, also after a crash. Gives the size in bytes. */
export async function writeTextFile(place: Located, text: string, form: Form, maxBytes: number): Promise<number> {
  const { encoding, hasMark, owner } = form;
  const bytes = encode(hasMark ? `\ufeff${text}` : text, encoding);
  if (bytes.length > maxBytes) throw tooLarge(place.path, bytes.length, maxBytes);
  // A rename would replace a read-only file.
  if (owner) await access(place.real, constants.W_OK);
  else await mkdir(dirname(place.real), { recursive: true });

  const draft = join(dirname(place.real), `.${randomUUID()}.tmp`);
  const handle = await open(draft, 'wx', owner?.mode);
  try {
    try {
      await handle.writeFile(bytes);
      if (owner) {
        // Only a privileged process may give a file away.
        await handle.chown(owner.uid, owner.gid).catch(() => {});
        await handle.chmod(owner.mode);
      }
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, place.real);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  return bytes.length;
}
