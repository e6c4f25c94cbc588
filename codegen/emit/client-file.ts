import type { Design } from '../../dsl/design.js';
import type { AgentTypes, NamedTypes } from './named-types.js';
import { block, docComment, propertyKey, sourceFile, typeImport } from './source-text.js';

const CREATE_CLIENT = `/** A client of a runtree server, with the types of this design. */
export function createClient(options: ClientOptions): Client<Types> {
  return createUntypedClient<Types>(options);
}`;

/** `gen/client.ts`. It runs in browsers, so of the project it imports only types. */
export function clientFile(design: Design, types: NamedTypes): string {
  const named: string[] = [];
  const use = (name: string): string => {
    named.push(name);
    return name;
  };
  const outputOf = ({ output }: AgentTypes): string => (output ? use(output) : 'string');
  const argsOf = ({ agent, input }: AgentTypes): string => {
    const type = input ? use(input.json) : 'string';
    return agent.call.key === null ? type : `{ ${agent.call.key}: ${type} }`;
  };

  const agents = types.agents.map((entry) => {
    const input = entry.input ? use(entry.input.sent) : 'Content';
    return `${docComment(entry.agent.description)}${propertyKey(entry.agent.id)}: { input: ${input}; output: ${outputOf(entry)} };`;
  });
  const called = new Set([...design.agents.values()].flatMap(({ offers }) => offers.map(({ target }) => target)));
  const call = (id: string, args: string, result: string): string =>
    `${propertyKey(id)}: { args: ${args}; result: ${result} };`;
  const tools = [
    ...types.tools.map(({ tool, args, result }) => call(tool.id, use(args.json), use(result.json))),
    ...types.agents
      .filter(({ agent }) => called.has(agent))
      .map((entry) => call(entry.agent.id, argsOf(entry), outputOf(entry))),
    ...[...design.toolsets.values()]
      .filter(({ discovery }) => discovery)
      .map(({ name }) => `[id: \`${name}.\${string}\`]: { args: unknown; result: unknown };`),
  ];
  // An index signature would make every name legal.
  const table = (members: string[]): string => (members.length > 0 ? block(members) : 'Record<never, never>');

  const library = ['Client', 'ClientOptions', ...(types.agents.some(({ input }) => !input) ? ['Content'] : [])];
  const imports = [
    typeImport(library, 'runtree/client'),
    "import { createClient as createUntypedClient } from 'runtree/client';",
    typeImport(named, './types.js'),
  ];
  return sourceFile(
    imports.filter(Boolean).join('\n'),
    "export type * from './types.js';",
    `${docComment('The agents and tools of the design, as JSON.')}export type Types = ${block([`agents: ${table(agents)};`, `tools: ${table(tools)};`])};`,
    CREATE_CLIENT,
  );
}
