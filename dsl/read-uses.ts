import { messageOf } from '../contracts/errors.js';
import { isJsonObject } from '../contracts/json.js';
import type { AgentDefinition, Definition } from './definitions.js';
import type { Place } from './problems.js';
import { isDefinition, isSelection, isTool } from './recognize.js';

/** One entry of an agent's `uses`. `names` are the picked tools, if it is a selection. */
export type Use = { definition: Definition; names?: readonly string[]; place: Place };

export function readUses(agent: AgentDefinition, place: Place): Use[] {
  let uses: unknown = isJsonObject(agent.options) ? agent.options.uses : undefined;
  if (uses === undefined) return [];
  try {
    if (typeof uses === 'function') uses = uses();
  } catch (error) {
    place.report(`The function threw: ${messageOf(error)}`);
    return [];
  }
  if (!Array.isArray(uses)) {
    place.report('Expected an array of toolsets and agents, or a function that returns one');
    return [];
  }
  return uses.flatMap((use: unknown, index): Use[] => {
    const at = place.at(index);
    if (isDefinition(use)) return [{ definition: use, place: at }];
    if (isSelection(use)) return [{ definition: use.toolset, names: use.names, place: at }];
    if (isTool(use)) at.report("A tool is used through its toolset. Write toolset.pick('name')");
    else if (use === undefined) at.report('This is undefined. If files import each other, write `uses: () => [...]`');
    else at.report('Expected a toolset, a pick of one, or an agent');
    return [];
  });
}
