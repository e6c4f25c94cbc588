import { type ToolContext, ToolError } from 'runtree';
import type { ResearchHandlers, ResearchReviewArgs, ResearchReviewResult, SourcesHandlers } from '../../gen/index.js';
import { renderReport } from './report.js';

const MAX_SOURCES = 6;
const MAX_PARTS = 10;

const spaced = (text: string): string => text.replace(/\s+/g, ' ').trim();

/** The handlers of the flow's own steps, and of the sources that they go by. */
export function researchHandlers(sources: SourcesHandlers): { sources: SourcesHandlers; research: ResearchHandlers } {
  const research: ResearchHandlers = {
    // Each query's best source comes before any query's second.
    choose({ results }) {
      const ranked = results.flatMap((result) => result.sources.map((source, rank) => ({ source, rank })));
      const inOrder = ranked.sort((a, b) => a.rank - b.rank).map(({ source }) => source);
      return { sources: [...new Set(inOrder)].slice(0, MAX_SOURCES) };
    },
    review: (args, context) => review(sources, args, context),
    publish: (args) => ({ report: renderReport(args) }),
  };
  return { sources, research };
}

/** The checker is a model too, so its word counts only with a passage that the source really holds. */
async function review(
  library: SourcesHandlers,
  { claims, checks, sources }: ResearchReviewArgs,
  context: ToolContext,
): Promise<ResearchReviewResult> {
  const texts = new Map<string, string>();
  for (const source of sources)
    if (claims.some((claim) => claim.source === source)) texts.set(source, await textOf(library, source, context));

  const problems = claims.flatMap((claim, index) => {
    const [check, text] = [checks[index], texts.get(claim.source)];
    if (text === undefined) return { claim, reason: 'Its source is not one of those that were read.' };
    if (!check?.supported) return { claim, reason: check?.reason ?? 'It was not checked.' };
    const evidence = spaced(check.evidence);
    return evidence && text.includes(evidence) ? [] : { claim, reason: 'Its evidence is not in the source.' };
  });
  const sound = claims.filter((claim) => !problems.some((problem) => problem.claim === claim));
  return { verdict: problems.length > 0 ? 'revise' : 'sound', sound, problems };
}

async function textOf(library: SourcesHandlers, source: string, context: ToolContext): Promise<string> {
  const parts: string[] = [];
  try {
    for (let offset: number | null = 0; offset !== null && parts.length < MAX_PARTS; ) {
      const { text, next } = await library.read({ source, offset }, context);
      parts.push(text);
      offset = next;
    }
  } catch (error) {
    // A source that cannot be read bears nothing out.
    if (!(error instanceof ToolError)) throw error;
  }
  return spaced(parts.join(''));
}
