import { buildDesign } from '../../dsl/build-design.js';
import { type Definition, tool, toolset } from '../../dsl/index.js';

export function build(...definitions: Definition[]) {
  const readFile = (path: string) => {
    if (path === 'prompt.md') return 'From the file';
    if (path === 'empty.md') return '\n';
    throw new Error('no such file');
  };
  return buildDesign(
    definitions.map((definition) => ({ definition, file: 'designs/a.ts' })),
    { readFile },
  );
}

/** The toolset `set` with one tool, `run`. */
export const setWith = (options: object) =>
  toolset('set', { tools: { run: tool({ description: 'Runs', ...options }) } });

export const toolWith = (options: object) => [...build(setWith(options)).tools.values()][0];

export function problemsOf(...definitions: Definition[]) {
  try {
    build(...definitions);
    return [];
  } catch (error) {
    if (error.code !== 'invalid_design') throw error;
    return error.details;
  }
}
