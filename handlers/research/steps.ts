import { type ToolContext, ToolError } from 'runtree';
import type { ResearchHandlers, ResearchReviewArgs, ResearchReviewResult, SourcesHandlers } from '../../gen/index.js';
import { renderReport } from './report.js';

const MAX_SOURCES = 6;
const MAX_PARTS = 10;
/** The default of `retry.attempts`, which the step `review` has. */
const LAST_ATTEMPT = 3;

type Reading = { text: string } | { fault: string };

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
  const readings = new Map<string, Reading>();
  for (const source of sources)
    if (claims.some((claim, index) => claim.source === source && checks[index]?.supported))
      readings.set(source, await readWhole(library, source, context));

  const problems = claims.flatMap((claim, index) => {
    const [check, reading] = [checks[index], readings.get(claim.source)];
    if (!sources.includes(claim.source)) return { claim, reason: 'Its source is not one of those that were read.' };
    if (!check?.supported || !reading) return { claim, reason: check?.reason ?? 'It was not checked.' };
    if ('fault' in reading) return { claim, reason: `Its source cannot be read any more: ${reading.fault}` };
    const evidence = spaced(check.evidence);
    return evidence && reading.text.includes(evidence) ? [] : { claim, reason: 'Its evidence is not in the source.' };
  });
  const sound = claims.filter((claim) => !problems.some((problem) => problem.claim === claim));
  return { verdict: problems.length > 0 ? 'revise' : 'sound', sound, problems };
}

async function readWhole(library: SourcesHandlers, source: string, context: ToolContext): Promise<Reading> {
  const parts: string[] = [];
  try {
    for (let offset: number | null = 0; offset !== null && parts.length < MAX_PARTS; ) {
      const { text, next } = await library.read({ source, offset }, context);
      parts.push(text);
      offset = next;
    }
  } catch (error) {
    // A source that stays unreadable costs its own claims, and not the whole report.
    if (error instanceof ToolError || (error instanceof Error && context.attempt >= LAST_ATTEMPT))
      return { fault: error.message };
    throw error;
  }
  return { text: spaced(parts.join('')) };
}
