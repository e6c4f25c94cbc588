import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { ToolError } from '../../../contracts/errors.js';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

const MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

/** The first `maxBytes` of the body, counted after decompression. The rest is never read. */
export async function readBody(response: IncomingMessage, maxBytes: number): Promise<{ bytes: Buffer; cut: boolean }> {
  try {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of decompressed(response)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) break;
    }
    return { bytes: Buffer.concat(chunks, Math.min(size, maxBytes)), cut: size > maxBytes };
  } finally {
    response.destroy();
  }
}

function decompressed(response: IncomingMessage): Readable {
  const coding = response.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (coding === 'identity') return response;
  const create = DECOMPRESSORS.get(coding);
  if (!create) throw new ToolError(`The page is compressed as ${coding}, which cannot be read.`);
  // An error reaches the reader through the last stream.
  return pipeline(response, create(), () => {});
}

/** Decodes as a browser does: by the byte-order mark, the header, the page's own declaration, or else the bytes. */
export function decodeBody(bytes: Buffer, contentType: string): string {
  const marked = Object.entries(MARKS).find(([mark]) => bytes.toString('hex', 0, 3).startsWith(mark))?.[1];
  const inHeader = /charset\s*=\s*["']?([\w:.-]+)/i.exec(contentType)?.[1];
  const start = /html|xml|^$/i.test(contentType) ? bytes.toString('latin1', 0, 4_096) : '';
  const inPage = /<(?:meta[^<>]+charset|\?xml[^<>]+encoding)\s*=\s*["']?([\w:.-]+)/i.exec(start)?.[1];
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  for (const label of [marked, inHeader, inPage?.replace(/^utf-16.*/i, 'utf-8')]) {
    const text = label && tryDecode(bytes, label, false);
    if (text) return text;
  }
  return tryDecode(bytes, 'utf-8', true) ?? tryDecode(bytes, 'windows-1252', false) ?? '';
}

function tryDecode(bytes: Buffer, label: string, fatal: boolean): string | undefined {
  try {
    // As a stream, a body may be cut inside a character. It also avoids Node's shortcut that misreads windows-1252.
    return new TextDecoder(label, { fatal }).decode(bytes, { stream: true });
  } catch {
    return undefined;
  }
}
