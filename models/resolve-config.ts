import { z } from 'zod';
import { RuntreeError } from '../contracts/errors.js';
import { describeIssues, formatPath, type Issue } from '../contracts/issues.js';
import { isJsonObject } from '../contracts/json.js';
import type { ChainModel, Routes } from './chain-model.js';
import type { Project } from './load-model.js';
import type { ModelsConfig, RoutedModels } from './model-config.js';
import { middlewareSchema } from './options-schema.js';
import { type Problem, resolveModel } from './resolve-model.js';

const keyed = z.record(z.string(), z.unknown(), "Expected models by name, such as { default: 'openai:gpt-5' }");

const routedSchema = z.strictObject({
  models: keyed.refine((models) => Object.keys(models).length > 0, 'Expected at least one model to route to'),
  route: z.custom<RoutedModels['route']>((value) => typeof value === 'function', 'Expected a function'),
});

/** Checks the config's models, and throws one `invalid_config` that names every problem. */
export async function resolveConfig(config: ModelsConfig, project: Project): Promise<Map<string, Routes>> {
  const issues: Issue[] = [];
  const report = (at: PropertyKey[], problems: readonly Problem[]): void => {
    for (const { path, message } of problems) issues.push({ path: formatPath([...at, ...path]), message });
  };
  const parse = <T>(schema: z.ZodType<T>, value: unknown, at: PropertyKey[]): T | undefined => {
    const { data, error } = schema.safeParse(value);
    report(at, error?.issues ?? []);
    return data;
  };
  const middleware = parse(middlewareSchema, config.middleware, ['middleware']) ?? [];

  async function resolveChain(choices: unknown, at: PropertyKey[]): Promise<ChainModel[]> {
    const list = Array.isArray(choices) ? choices : [choices];
    if (list.length === 0) report(at, [{ path: [], message: 'Expected at least one model' }]);
    const chain: ChainModel[] = [];
    for (const [index, choice] of list.entries()) {
      const model = await resolveModel(choice, formatPath(at), project);
      if (Array.isArray(model)) {
        report(list === choices ? [...at, index] : at, model);
        continue;
      }
      // The same model twice in a chain is another account or deployment, which fails on its own.
      if (chain.some(({ identity }) => identity === model.identity)) model.identity += `:${index}`;
      model.options.middleware = [...middleware, ...model.options.middleware];
      chain.push(model);
    }
    return chain;
  }

  const routes = new Map<string, Routes>();
  for (const [key, value] of Object.entries(parse(keyed, config.models, ['models']) ?? {})) {
    const at = ['models', key];
    if (isJsonObject(value) && ('route' in value || 'models' in value)) {
      const route = parse(routedSchema, value, at)?.route;
      const chains: Routes['chains'] = new Map();
      for (const [name, choices] of Object.entries(isJsonObject(value.models) ? value.models : {})) {
        chains.set(name, await resolveChain(choices, [...at, 'models', name]));
      }
      routes.set(key, { chains, route });
    } else routes.set(key, { chains: new Map([['', await resolveChain(value, at)]]) });
  }
  if (issues.length > 0) throw new RuntreeError('invalid_config', describeIssues(issues), { details: issues });
  return routes;
}
