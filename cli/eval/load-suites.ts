import { checkInput } from '../../activities/agent-io.js';
import { askUser, readResult, searchTools } from '../../activities/built-in-tools.js';
import { designOf, type Exported, loadDesign, loadExportsOf } from '../../codegen/load-project.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { describeIssues } from '../../contracts/issues.js';
import { isJsonObject, type Json, type JsonObject } from '../../contracts/json.js';
import type { AgentSpec, Design } from '../../dsl/design.js';
import { type EvalSuite, isEvalSuite } from '../../dsl/evals/definition.js';
import { readSuite, type SuiteSpec } from '../../dsl/evals/read-suite.js';
import { invalidDesign, type Place, type Problem, placeIn } from '../../dsl/problems.js';
import type { Config } from '../../runtime/config.js';
import { agentsUnder } from '../../runtime/deployment.js';
import { badUsage } from '../failure.js';
import { findFiles } from '../ingest/find-files.js';

/** The project's suites of these names, or all of them. */
export async function loadSuites(root: string, config: Config, names: string[]): Promise<SuiteSpec[]> {
  const all = await loadExportsOf(root, isEvalSuite);
  if (all.length === 0)
    throw new RuntreeError('invalid_design', 'No file under designs/ exports a suite. Declare one with evalSuite().');
  const known = all.map(({ definition }) => definition.name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw badUsage(`There is no suite ${unknown}. There are: ${known.join(', ')}.`);
  const chosen = all.filter(({ definition }) => names.length === 0 || names.includes(definition.name));
  return checkSuites(chosen, config.design ? designOf(config.design, root) : await loadDesign(root), config);
}

/** Throws one error with every problem, before any model is paid. */
export async function checkSuites(
  sources: Pick<Exported<EvalSuite>, 'definition' | 'file'>[],
  design: Design,
  { models }: Pick<Config, 'models'>,
): Promise<SuiteSpec[]> {
  const problems: Problem[] = [];
  const suites: SuiteSpec[] = [];
  for (const { definition, file } of sources) {
    const place = placeIn(problems, file, [typeof definition.name === 'string' ? definition.name : '(suite)']);
    const before = problems.length;
    const suite = readSuite(definition, place);
    if (problems.length === before) await checkAgainst(design, Object.keys(models), suite, place);
    if (suites.some(({ name }) => name === suite.name)) place.report('Another suite has this name. Rename one of them');
    suites.push(suite);
  }
  if (problems.length > 0) throw invalidDesign(problems);
  return suites;
}

async function checkAgainst(design: Design, models: string[], suite: SuiteSpec, place: Place): Promise<void> {
  const agent = design.agents.get(suite.agent);
  if (!agent)
    return place.at('agent').report(`${suite.agent} is not in the design. Export it, and run \`runtree gen\``);
  const isJudged = suite.scenarios.some(({ checks }) => checks.some((check) => 'judge' in check));
  if (isJudged && !models.includes(suite.judgeModel))
    place.at('judgeModel').report(`The config has no model ${suite.judgeModel}. It has: ${models.join(', ')}`);
  for (const [collection, paths] of Object.entries(suite.collections))
    for (const [index, path] of paths.entries())
      await findFiles([path]).catch((error: unknown) =>
        place.at('collections', collection, index).report(messageOf(error)),
      );

  // With a misspelt name, `notCalled` could never fail.
  const callable = callableFrom(agent);
  const checkCall = (tool: string, args: JsonObject | undefined, at: Place): void => {
    const schema = tool.endsWith('*') ? undefined : (callable.get(tool) ?? callable.get(tool.replace(/\..*/s, '.*')));
    if (!schema) at.report(`${agent.id} never calls ${tool}. Its tree can call: ${[...callable.keys()].join(', ')}`);
    if (!isJsonObject(schema?.properties)) return;
    const fields = Object.keys(schema.properties);
    for (const field of Object.keys(args ?? {}).filter((given) => !fields.includes(given)))
      at.at('args', field).report(`${tool} has no such argument. It has: ${fields.join(', ') || 'none'}`);
  };
  for (const [index, { input, checks, answers = [] }] of suite.scenarios.entries()) {
    const at = place.at('scenarios', index);
    // `readSuite` found it to be JSON.
    const checked = await checkInput(agent, input as Json);
    if (!checked.ok) at.at('input').report(describeIssues(checked.issues));
    for (const [n, { tool }] of answers.entries()) if (tool) checkCall(tool, undefined, at.at('answers', n));
    for (const [n, check] of checks.entries()) {
      if ('called' in check) checkCall(check.called, check.args, at.at('checks', n));
      if ('notCalled' in check) checkCall(check.notCalled, check.args, at.at('checks', n));
    }
  }
}

/** The schema of the arguments of all that an agent and its descendants can call, by id. */
function callableFrom(root: AgentSpec): Map<string, JsonObject> {
  const callable = new Map<string, JsonObject>();
  for (const agent of agentsUnder(root)) {
    for (const { target, schema } of agent.offers) callable.set(target.id, schema);
    // Only a run knows the tools of these.
    for (const toolset of agent.discovers ?? []) callable.set(`${toolset}.*`, {});
    if (agent.toolSearch) callable.set(searchTools.id, searchTools.schema);
    if (agent.askUser) callable.set(askUser.id, askUser.schema);
  }
  return callable.set(readResult.id, readResult.schema);
}
