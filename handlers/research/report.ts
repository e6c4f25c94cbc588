import type { ResearchPublishArgs } from '../../gen/index.js';
import { plain } from '../plain-markdown.js';

/** Code, and not a model, numbers the citations, so each one leads to a source in the list. */
export function renderReport({ question, claims, dropped, remark, chosen, notes }: ResearchPublishArgs): string {
  const cited = [...new Set(claims.map(({ source }) => source))];
  const unread = chosen.flatMap((source) => {
    const note = notes.find((each) => each.source === source);
    const why = note ? note.unreadable : 'Its reader failed.';
    return why ? `- ${named(source)}: ${plain(why)}` : [];
  });
  const sections = [
    `# ${plain(question)}`,
    claims.map(({ text, source }) => `${plain(text)} [${cited.indexOf(source) + 1}]`).join('\n') ||
      'No answer was found in the sources.',
    cited.length > 0 && `## Sources\n\n${cited.map((source, index) => `${index + 1}. ${named(source)}`).join('\n')}`,
    unread.length > 0 && `## Not read\n\n${unread.join('\n')}`,
    dropped.length > 0 && `Claims left out, as their sources do not bear them out: ${dropped.length}.`,
    remark.trim() !== '' && `Note: ${plain(remark)}`,
  ];
  return sections.filter(Boolean).join('\n\n');
}

function named(source: string): string {
  return /^https?:\/\/[^\s<>\p{Cc}]+$/u.test(source) ? `<${source}>` : plain(source);
}
