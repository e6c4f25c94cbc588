import type { AgentSpec, Offer } from '../dsl/design.js';
import type { RunRecord, ToolFilter } from '../store/records.js';
import { askUser, type BuiltInTool, readResult } from './built-in-tools.js';

/** What the model may call in this turn, in an order that is the same from turn to turn. */
export function offersFor(run: RunRecord, agent: AgentSpec, hasExcerpts: boolean): (Offer | BuiltInTool)[] {
  if (run.state.stoppedBy) return [];
  return [
    ...agent.offers.filter((offer) => passes(run.spec.toolFilter, offer)),
    ...(agent.askUser ? [askUser] : []),
    ...(hasExcerpts ? [readResult] : []),
  ];
}

function passes({ allowTags, denyTags = [] }: ToolFilter, { target }: Offer): boolean {
  if (target.tags.some((tag) => denyTags.includes(tag))) return false;
  // A child inherits the filter, so an agent needs no tag to be safe.
  return !allowTags || target.kind === 'agent' || target.tags.some((tag) => allowTags.includes(tag));
}
