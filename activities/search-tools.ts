import { shorten } from '../contracts/text.js';
import { rankOffers } from '../tools/rank-offers.js';
import { patiently } from './attempt.js';
import { searchTools } from './built-in-tools.js';
import type { ClaimedCall, Invocation } from './invoke-handler.js';
import { partOffers } from './offers.js';
import { type Read, withPinnedTools } from './pinned-tools.js';
import type { StepServices } from './step-services.js';

/** Serves `search_tools`. */
export async function search(
  { design, store }: StepServices,
  { run, args, attempt }: ClaimedCall,
): Promise<Invocation> {
  const read: Read = (work) => patiently(attempt, () => store.query(work));
  const declared = design.agents.get(run.agent);
  const agent = declared && (await withPinnedTools(read, design, declared, run));
  const among = agent ? partOffers(run, agent).searchable : [];
  const found = rankOffers(among, searchTools.args.parse(args).query).slice(0, agent?.toolSearch?.limit);
  const result = {
    tools: found.map(({ name, description }) => ({ name, description: shorten(description, 200) })),
    note: found.length > 0 ? 'You can call these now.' : 'Nothing matches. Try other words.',
  };
  return { kind: 'result', success: { result, loads: found.map(({ target }) => target.id) } };
}
