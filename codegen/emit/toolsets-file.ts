import type { JsonObject } from '../../contracts/json.js';
import type { Design, ToolSpec } from '../../dsl/design.js';
import { camelCase, type Identifiers } from './identifiers.js';
import { docComment, literal, sourceFile } from './source-text.js';

/** `gen/toolsets.ts`: what an application shows of each tool. It imports nothing; the schemas are in `design.json`. */
export function toolsetsFile(design: Design, identifiers: Identifiers): string {
  const specs = [...design.toolsets.values()].map(({ name, description, tools }) => {
    const spec = literal({ name, description, tools: tools.map(specOf) });
    const constant = identifiers.claim(`${camelCase(name)}Spec`);
    return `${docComment(`The toolset \`${name}\`.`)}export const ${constant} = ${spec} as const;`;
  });
  return sourceFile(...(specs.length > 0 ? specs : ['export {};']));
}

function specOf({ id, name, description, tags, approval, external }: ToolSpec): JsonObject {
  return { id, name, description, tags: [...tags], approval, external };
}
