import { shorten } from '../contracts/text.js';
import type { AgentSpec, Offer } from '../dsl/design.js';
import { matcherOf } from '../dsl/sources/patterns.js';
import type { RunRecord, ToolFilter } from '../store/records.js';
import { askUser, type BuiltInTool, readResult, searchTools } from './built-in-tools.js';

/** What the model may call in this turn, in an order that is the same from turn to turn. */
export function offersFor(run: RunRecord, agent: AgentSpec, hasExcerpts: boolean): (Offer | BuiltInTool)[] {
  if (run.state.stoppedBy) return [];
  const { shown, searchable } = partOffers(run, agent);
  const loaded = (run.state.loadedTools ?? []).flatMap((id) => searchable.filter(({ target }) => target.id === id));
  return [
    ...shown,
    ...(agent.askUser ? [askUser] : []),
    ...(searchable.length > 0 ? [searchAmong(searchable), ...loaded] : []),
    ...(hasExcerpts ? [readResult] : []),
  ];
}

/** What the run may use: from the start, and once a search has found it. */
export function partOffers(run: RunRecord, { offers, toolSearch }: AgentSpec): Record<'shown' | 'searchable', Offer[]> {
  const allowed = offers.filter((offer) => passes(run.spec.toolFilter, offer));
  if (!toolSearch) return { shown: allowed, searchable: [] };
  const isShown = matcherOf(toolSearch.always);
  return {
    shown: allowed.filter(({ target }) => isShown(target.id)),
    searchable: allowed.filter(({ target }) => !isShown(target.id)),
  };
}

/** A model searches only for what it has reason to think is there. */
function searchAmong(offers: Offer[]): BuiltInTool {
  const groups = new Set(offers.map(({ target }) => (target.kind === 'tool' ? target.toolset : target.id)));
  const among = `There are ${offers.length}, from: ${shorten([...groups].join(', '), 700)}`;
  return { ...searchTools, description: `${searchTools.description} ${among}` };
}

function passes({ allowTags, denyTags = [] }: ToolFilter, { target }: Offer): boolean {
  if (target.tags.some((tag) => denyTags.includes(tag))) return false;
  // A child inherits the filter, so an agent needs no tag to be safe.
  return !allowTags || target.kind === 'agent' || target.tags.some((tag) => allowTags.includes(tag));
}
