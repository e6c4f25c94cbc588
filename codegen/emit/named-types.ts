import { canonicalJson, type JsonObject } from '../../contracts/json.js';
import type { AgentSpec, Design, Shape, ToolSpec } from '../../dsl/design.js';
import { withoutFields } from '../../dsl/schema/edit-schema.js';
import { Declarations } from './declarations.js';
import { type Identifiers, pascalCase } from './identifiers.js';
import { sourceFile } from './source-text.js';

/** The names of a type as the project's functions have it, and as JSON. They are one where the two agree. */
export type Pair = { value: string; json: string };

export type ToolTypes = { tool: ToolSpec; args: Pair; result: Pair };

/** Null stands for a message, or for text. `input.sent` may leave out defaults. */
export type AgentTypes = { agent: AgentSpec; input: (Pair & { sent: string }) | null; output: string | null };

export interface NamedTypes {
  tools: ToolTypes[];
  agents: AgentTypes[];
  /** `gen/types.ts` */
  file: string;
}

export function nameTypes(design: Design, identifiers: Identifiers): NamedTypes {
  const declarations = new Declarations(identifiers);

  /** Declares the views of one schema, each only if it differs from those before. */
  const family = (stem: string): ((suffix: string, schema: JsonObject, purpose: string) => string) => {
    const names = new Map<string, string>();
    return (suffix, schema, purpose) => {
      const key = canonicalJson(schema);
      const name = names.get(key) ?? declarations.add(stem + suffix, schema, purpose);
      names.set(key, name);
      return name;
    };
  };

  const tools = [...design.tools.values()].map((tool): ToolTypes => {
    const [args, result] = [family(`${pascalCase(tool.id)}Args`), family(`${pascalCase(tool.id)}Result`)];
    const shown = withoutFields(tool.returns.view('stored'), tool.uiOnly);
    return {
      tool,
      args: {
        value: args('', tool.args.view('received'), `The arguments of \`${tool.id}\`.`),
        json: args('Json', tool.args.view('stored'), `The arguments of \`${tool.id}\`, as events hold them.`),
      },
      result: {
        value: result(
          '',
          tool.external ? tool.returns.schema : tool.returns.view('returned'),
          `The result of \`${tool.id}\`.`,
        ),
        json: result('Json', shown, `The result of \`${tool.id}\`, as events hold it.`),
      },
    };
  });

  const inputTypes = (name: string, input: Shape): AgentTypes['input'] => {
    const declare = family(`${pascalCase(name)}Input`);
    return {
      sent: declare('', input.schema, `The input of \`${name}\`.`),
      json: declare('Json', input.view('stored'), `The input of \`${name}\`, as events hold it.`),
      value: declare('Value', input.view('received'), `The input of \`${name}\`, as your functions get it.`),
    };
  };
  const agents = [...design.agents].map(([name, agent]) => ({
    agent,
    input: agent.input && inputTypes(name, agent.input),
    output:
      agent.output &&
      declarations.add(`${pascalCase(name)}Output`, agent.output.view('stored'), `The output of \`${name}\`.`),
  }));

  return { tools, agents, file: sourceFile(declarations.text()) };
}
