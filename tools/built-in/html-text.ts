import { Parser } from 'htmlparser2';
import { RuntreeError } from '../../contracts/errors.js';

const names = (list: string): Set<string> => new Set(list.split(' '));

const SKIPPED = names('script style noscript template svg iframe object canvas select button dialog nav aside');
const SKIPPED_ROLES = names('navigation banner contentinfo complementary search dialog');
const PARAGRAPHS = names('p blockquote table dl figure section article main hr address details header footer');
const LINES = names('div br tr dt dd caption figcaption summary fieldset form');
/** Indentation stops growing here, so that the text of a deeply nested list stays linear in size. */
const MAX_INDENT = 8;
/** The parser's time for each tag grows with the depth, so that without a limit a page could block it for minutes. */
const MAX_DEPTH = 1_000;

/** Collects text, and writes breaks and Markdown markers only once some text follows them. */
class Writer {
  private readonly parts: string[] = [];
  private breaks = 0;
  private marker = '';
  private gap = '';

  lineBreaks(count: number): void {
    // A paragraph inside a list item stays on the item's line.
    if (this.marker === '') this.breaks = Math.max(this.breaks, count);
  }

  startLine(marker: string, breaks: number): void {
    this.breaks = Math.max(this.breaks, breaks);
    this.marker = marker;
  }

  endLine(breaks: number): void {
    this.startLine('', breaks);
  }

  separate(gap: string): void {
    if (gap.length > this.gap.length) this.gap = gap;
  }

  write(text: string): void {
    if (this.parts.length > 0) this.parts.push(this.breaks > 0 ? '\n'.repeat(this.breaks) : this.gap);
    this.parts.push(this.marker, text);
    this.breaks = 0;
    this.marker = this.gap = '';
  }

  words(text: string): void {
    const spaced = text.replace(/\s+/g, ' ');
    const trimmed = spaced.trim();
    if (spaced.startsWith(' ')) this.separate(' ');
    if (trimmed !== '') this.write(trimmed);
    if (spaced.endsWith(' ')) this.separate(' ');
  }

  toString(): string {
    return this.parts.join('');
  }
}

function isHidden(name: string, attributes: Record<string, string>): boolean {
  return (
    SKIPPED.has(name) ||
    SKIPPED_ROLES.has(attributes.role ?? '') ||
    'hidden' in attributes ||
    attributes['aria-hidden'] === 'true' ||
    /display\s*:\s*none/i.test(attributes.style ?? '')
  );
}

/**
 * The readable text of a page: what is in `<main>` if that has any text, else the whole body, without scripts, styles,
 * navigation and hidden parts. Headings, lists and preformatted text come as Markdown.
 */
export function htmlToText(html: string): { title: string | null; text: string } {
  const [page, main] = [new Writer(), new Writer()];
  /** For each open element, what to do at its end. */
  const endings: ((() => void) | undefined)[] = [];
  /** For each open list, the next item's number, or null for bullets. */
  const lists: (number | null)[] = [];
  const inside = { hidden: 0, main: 0, article: 0, title: 0, pre: 0 };
  let title = '';
  let preformatted = '';

  const emit = (action: (writer: Writer) => void): void => {
    action(page);
    if (inside.main > 0) action(main);
  };
  const enter = (part: keyof typeof inside, then?: () => void): (() => void) => {
    inside[part]++;
    return () => {
      inside[part]--;
      then?.();
    };
  };
  const block = (breaks: number): (() => void) => {
    const separate = (): void => emit((writer) => writer.lineBreaks(breaks));
    separate();
    return separate;
  };
  const marked = (marker: string, breaks: number): (() => void) => {
    emit((writer) => writer.startLine(marker, breaks));
    return () => emit((writer) => writer.endLine(breaks));
  };
  const writeCode = (): void => {
    const code = preformatted.replace(/\r\n?/g, '\n').replace(/^\n+/, '').trimEnd();
    preformatted = '';
    const end = block(2);
    if (code !== '') emit((writer) => writer.write(`\`\`\`\n${code}\n\`\`\``));
    end();
  };

  function open(name: string, attributes: Record<string, string>): (() => void) | undefined {
    if (inside.hidden > 0) return undefined;
    // An article's own header holds its heading; the page's holds its logo and menus.
    const framesPage = (name === 'header' || name === 'footer') && inside.main + inside.article === 0;
    if (framesPage || isHidden(name, attributes)) return enter('hidden');
    if (name === 'title') return enter(title === '' ? 'title' : 'hidden');
    if (inside.pre > 0) {
      if (name === 'br') preformatted += '\n';
      return undefined;
    }
    if (name === 'pre') return enter('pre', writeCode);
    if (name === 'main' || attributes.role === 'main') return enter('main', block(2));
    if (name === 'article') return enter('article', block(2));
    if (/^h[1-6]$/.test(name)) return marked(`${'#'.repeat(Number(name[1]))} `, 2);
    if (name === 'ul' || name === 'ol') {
      const end = block(lists.length > 0 ? 1 : 2);
      lists.push(name === 'ol' ? Number.parseInt(attributes.start ?? '', 10) || 1 : null);
      return () => {
        lists.pop();
        end();
      };
    }
    if (name === 'li') {
      const number = lists.at(-1) ?? null;
      if (number !== null) lists[lists.length - 1] = number + 1;
      const indent = '  '.repeat(Math.min(Math.max(lists.length - 1, 0), MAX_INDENT));
      return marked(`${indent}${number === null ? '-' : `${number}.`} `, 1);
    }
    if (name === 'td' || name === 'th') emit((writer) => writer.separate(' | '));
    if (PARAGRAPHS.has(name)) return block(lists.length > 0 ? 1 : 2);
    return LINES.has(name) ? block(1) : undefined;
  }

  new Parser({
    onopentag(name, attributes) {
      if (endings.push(open(name, attributes)) > MAX_DEPTH)
        throw new RuntreeError('invalid_request', `The HTML nests more than ${MAX_DEPTH} elements. Close its tags`);
    },
    onclosetag: () => endings.pop()?.(),
    ontext(text) {
      if (inside.hidden > 0) return;
      if (inside.title > 0) title += text;
      else if (inside.pre > 0) preformatted += text;
      else emit((writer) => writer.words(text));
    },
  }).end(html);

  return { title: title.replace(/\s+/g, ' ').trim() || null, text: main.toString() || page.toString() };
}
