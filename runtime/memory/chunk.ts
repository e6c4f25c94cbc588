import type { TextFormat } from '../../contracts/memory.js';
import { shorten } from '../../contracts/text.js';
import type { NewChunk } from '../../store/memory/sources.js';
import { type Outline, outlineOf } from './sections.js';
import { splitText } from './split-text.js';

/** Cuts a document at its headings, and a long section at its paragraphs or sentences. */
export async function chunkDocument(document: {
  text: string;
  format: TextFormat;
  title?: string;
  chunkSize: number;
}): Promise<{ title: string | null; chunks: NewChunk[] }> {
  const outline = await read(document.text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n'), document.format);
  const title = document.title ?? outline.title;
  const chunks = outline.sections.flatMap(({ headings, text: whole }) => {
    const context = [...new Set([title ?? [], headings].flat())].join(' > ');
    const heading = headings.join(' > ') || null;
    return splitText(whole, document.chunkSize).map((text) => ({
      heading,
      text,
      searched: context ? `${context}\n\n${text}` : text,
    }));
  });
  return { title, chunks };
}

async function read(text: string, format: TextFormat): Promise<Outline> {
  if (format === 'text') return { title: null, sections: [{ headings: [], text }] };
  if (format === 'markdown') return outlineOf(text);
  const page = (await import('../../tools/built-in/html-text.js')).htmlToText(text);
  const { title, sections } = outlineOf(page.text);
  return { title: page.title ? shorten(page.title, 500) : title, sections };
}
