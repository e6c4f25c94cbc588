import type { AgentSpec, Offer, ToolSpec } from './design.js';
import { modelNames } from './names.js';
import { withoutFields } from './schema/edit-schema.js';
import { SEARCH_TOOL } from './tool-search.js';

/** What an agent's model is shown of these tools and agents. */
export function offersOf(agent: Pick<AgentSpec, 'toolSearch'>, targets: readonly (ToolSpec | AgentSpec)[]): Offer[] {
  // A target without a proper name is already reported.
  const distinct = [...new Set(targets)].filter(({ id }) => typeof id === 'string');
  return [...modelNames(distinct, agent.toolSearch ? [SEARCH_TOOL] : [])].map(([target, name]) => ({
    name,
    description: target.description || (target.kind === 'agent' ? `Hands a task to the agent ${target.id}` : ''),
    schema:
      target.kind === 'agent' ? target.call.args.schema : withoutFields(target.args.schema, Object.keys(target.inject)),
    target,
  }));
}
