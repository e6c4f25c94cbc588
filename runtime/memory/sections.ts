import { shorten } from '../../contracts/text.js';

const MAX_HEADING_LENGTH = 150;

export interface Section {
  /** From the outermost in. */
  headings: string[];
  /** With the line of its heading. */
  text: string;
}

export interface Outline {
  title: string | null;
  sections: Section[];
}

type Heading = { level: number; text: string };

/** Parts Markdown at its headings. One with nothing under it stays with the section that follows. */
export function outlineOf(markdown: string): Outline {
  const [frontMatter = ''] = /^---[ \t]*\n[\w-]+:.{0,10000}?\n---[ \t]*(?:\n|$)/s.exec(markdown) ?? [];
  let title = /^title:(.+)$/m
    .exec(frontMatter)?.[1]
    ?.trim()
    .replace(/^(["'])(.*)\1$/, '$2');
  const lines = markdown.slice(frontMatter.length).split('\n');
  const sections: Section[] = [];
  let path: Heading[] = [];
  // Front matter may hold a summary or keywords, so it is kept.
  let held = frontMatter ? [frontMatter] : [];
  let hasBody = false;
  let fence: string | undefined;
  const close = (): void => {
    sections.push({ headings: path.map(({ text }) => text), text: held.join('\n') });
    [held, hasBody] = [[], false];
  };

  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? '';
    const marker = /^\s*(`{3,}(?!.*`)|~{3,})/.exec(line.slice(0, 200))?.[1];
    const heading = fence || marker ? undefined : headingAt(lines, at);
    if (marker && !fence) fence = marker;
    else if (fence && marker?.startsWith(fence) && line.trim() === marker) fence = undefined;
    if (heading) {
      if (hasBody) close();
      path = [...path.filter(({ level }) => level < heading.level), heading];
      if (heading.level === 1) title ||= heading.text;
    } else hasBody ||= line.trim() !== '';
    held.push(line);
    if (heading?.underlined) held.push(lines[++at] ?? '');
  }
  close();
  return { title: title ? shorten(title, MAX_HEADING_LENGTH) : null, sections };
}

function headingAt(lines: string[], at: number): (Heading & { underlined: boolean }) | undefined {
  const line = shorten(lines[at] ?? '', MAX_HEADING_LENGTH).trimEnd();
  const [, hashes, text] = /^ {0,3}(#{1,6})[ \t]+(.+?)(?:[ \t]+#+)?$/.exec(line) ?? [];
  if (hashes && text) return { level: hashes.length, text, underlined: false };
  const underline = /^ {0,3}(=|-)\1+$/.exec(lines[at + 1]?.trimEnd() ?? '')?.[1];
  if (!underline || !/^ {0,3}[^\s>|*-]/.test(line) || lines[at - 1]?.trim()) return undefined;
  return { level: underline === '=' ? 1 : 2, text: line.trim(), underlined: true };
}
