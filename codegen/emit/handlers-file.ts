import type { Design } from '../../dsl/design.js';
import { type Identifiers, pascalCase } from './identifiers.js';
import type { NamedTypes, ToolTypes } from './named-types.js';
import { block, docComment, propertyKey, sourceFile, typeImport } from './source-text.js';

/** `gen/handlers.ts`: the functions that the design needs, and the config that holds them. */
export function handlersFile(design: Design, types: NamedTypes, identifiers: Identifiers): string {
  const [library, named] = [['BaseConfig', 'ModelChain'], [] as string[]];
  const use = (list: string[], name: string): string => {
    list.push(name);
    return name;
  };
  // Properties, since TypeScript checks the parameters of methods only loosely.
  const member = (name: string, argument: string, context: string, result: string): string =>
    `${propertyKey(name)}: (${argument}, context: ${use(library, context)}) => ${result} | Promise<${result}>;`;
  const handler = ({ tool, args, result }: ToolTypes): string =>
    docComment(tool.description) +
    member(tool.name, `args: ${use(named, args.value)}`, 'ToolContext', use(named, result.value));
  const approval = ({ tool, args }: ToolTypes): string =>
    member(tool.name, `args: ${use(named, args.value)}`, 'RunContext', 'boolean');

  const declarations: string[] = [];
  const [tools, approvals] = [[] as string[], [] as string[]];
  for (const { name, description } of design.toolsets.values()) {
    const all = types.tools.filter(({ tool }) => tool.toolset === name);
    const handled = all.filter(({ tool }) => !tool.external && !tool.origin);
    const conditional = all.filter(({ tool }) => tool.approval === 'conditional');
    if (conditional.length > 0) approvals.push(`${propertyKey(name)}: ${block(conditional.map(approval))};`);
    if (handled.length === 0) continue;
    const type = identifiers.claim(`${pascalCase(name)}Handlers`);
    const doc = docComment(`The handlers of \`${name}\`.`, description);
    declarations.push(`${doc}export type ${type} = ${block(handled.map(handler))};`);
    tools.push(`${propertyKey(name)}: ${type};`);
  }

  const agents = [...design.agents.values()];
  const distinct = (names: string[]): string[] => [...new Set(names)].sort().map(propertyKey);
  const models = distinct(agents.flatMap(({ model }) => model ?? [])).map((key) => `${key}: ModelChain;`);
  const guards = distinct(agents.flatMap((agent) => Object.values(agent.guards).flat())).map(
    (key) => `${key}: ${use(library, 'GuardFunction')};`,
  );
  const planners = distinct(agents.flatMap(({ planner }) => planner ?? [])).map(
    (key) => `${key}: ${use(library, 'Planner')};`,
  );
  const instructions = types.agents
    .filter(({ agent }) => agent.instructions === null)
    .map(({ agent, input }) =>
      member(agent.id, `input: ${input ? use(named, input.value) : use(library, 'Content')}`, 'RunContext', 'string'),
    );

  const section = (key: string, doc: string, members: string[]): string[] =>
    members.length === 0 ? [] : [`${docComment(doc)}${key}: ${block(members)};`];
  const config = block([
    ...section('models', 'A model, or a chain of fallbacks, by key.', [...models, '[key: string]: ModelChain;']),
    ...section('tools', 'Handlers, by toolset and tool.', tools),
    ...section('approvals', 'Whether a call needs a person, by toolset and tool.', approvals),
    ...section('instructions', 'Instructions computed for each run, by agent.', instructions),
    ...section('guards', 'Guards, by name.', guards),
    ...section('planners', 'Planners, by name.', planners),
  ]);

  return sourceFile(
    [typeImport(library, 'runtree'), typeImport(named, './types.js')].filter(Boolean).join('\n'),
    ...declarations,
    `${docComment('All that the design needs from `runtree.config.ts`.')}export interface ProjectConfig extends BaseConfig ${config}`,
  );
}
