import { type Handler, Parser } from 'htmlparser2';
import { RuntreeError } from '../../contracts/errors.js';
import { TextWriter } from './text-writer.js';

const names = (list: string): Set<string> => new Set(list.split(' '));

const SKIPPED = names('script style noscript template svg iframe object canvas select dialog nav aside');
const SKIPPED_ROLES = names('navigation banner contentinfo complementary search dialog');
const PARAGRAPHS = names('p blockquote table dl figure hr address details header footer');
const LINES = names('div br dt dd caption figcaption summary fieldset form');
/** Without their marks, 10<sup>6</sup> would read as 106, and a struck price as one that holds. */
const MARKS = new Map(Object.entries({ sup: ['^', ''], del: ['~~', '~~'], s: ['~~', '~~'], strike: ['~~', '~~'] }));
const MAX_COLSPAN = 20;
/** Indentation stops growing here, so that the text of a deeply nested list stays linear in size. */
const MAX_INDENT = 8;
/** The parser's time for each tag grows with the depth, so that without a limit a page could block it for minutes. */
const MAX_DEPTH = 1_000;

function isHidden(name: string, attributes: Record<string, string>): boolean {
  return (
    SKIPPED.has(name) ||
    SKIPPED_ROLES.has(attributes.role ?? '') ||
    ('hidden' in attributes && attributes.hidden !== 'until-found') ||
    attributes['aria-hidden'] === 'true' ||
    /display\s*:\s*none/i.test(attributes.style ?? '')
  );
}

/**
 * The readable text of a page: what is in `<main>` if that has any text, else the whole body, without scripts, styles,
 * navigation and hidden parts. Headings, lists and preformatted text come as Markdown.
 */
export function htmlToText(html: string): { title: string | null; text: string } {
  const [page, main] = [new TextWriter(), new TextWriter()];
  /** For each open element, what to do at its end. */
  const endings: ((() => void) | undefined)[] = [];
  /** For each open list, the next item's number, or null for bullets. */
  const lists: (number | null)[] = [];
  const inside = { hidden: 0, main: 0, article: 0, title: 0, pre: 0, heading: 0 };
  let title = '';
  let preformatted = '';

  const emit = (action: (writer: TextWriter) => void): void => {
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
    // A button in a heading is the question of a folding list.
    const isControl = name === 'button' && inside.heading === 0;
    if (framesPage || isControl || isHidden(name, attributes)) return enter('hidden');
    if (name === 'title') return enter(title === '' ? 'title' : 'hidden');
    if (inside.pre > 0) {
      if (name === 'br') preformatted += '\n';
      return undefined;
    }
    if (name === 'pre') return enter('pre', writeCode);
    if (name === 'main' || attributes.role === 'main') return enter('main', block(2));
    if (name === 'article' || name === 'section') return enter('article', block(2));
    if (/^h[1-6]$/.test(name)) return enter('heading', marked(`${'#'.repeat(Number(name[1]))} `, 2));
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
    if (name === 'tr') {
      const breakRow = (): void => emit((writer) => writer.breakRow());
      breakRow();
      return breakRow;
    }
    if (name === 'td' || name === 'th') {
      const span = Math.min(Math.max(Number.parseInt(attributes.colspan ?? '', 10) || 1, 1), MAX_COLSPAN);
      emit((writer) => writer.startCell(span));
    }
    const [opening, closing = ''] = MARKS.get(name) ?? [];
    if (opening) {
      emit((writer) => writer.startMark(opening));
      return () => emit((writer) => writer.endMark(closing));
    }
    if (PARAGRAPHS.has(name)) return block(lists.length > 0 ? 1 : 2);
    return LINES.has(name) ? block(1) : undefined;
  }

  const handler: Partial<Handler> = {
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
  };
  // In XHTML, <script/> is whole. Left open, it would take the page with it.
  new Parser(handler, { recognizeSelfClosing: true }).end(html);

  return { title: title.replace(/\s+/g, ' ').trim() || null, text: main.toString() || page.toString() };
}
