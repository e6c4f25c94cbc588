import type { Exported } from '../load-project.js';
import { camelCase, type Identifiers, pascalCase } from './identifiers.js';
import { block, indent, propertyKey, quote, sourceFile } from './source-text.js';

const EXPORTS = `export { createClient, type Types } from './client.js';
export type * from './handlers.js';
export * from './toolsets.js';
export type * from './types.js';`;

/** `gen/index.ts`. It imports the designs, so that a bundled config carries them along. */
export function indexFile(exported: readonly Exported[], identifiers: Identifiers): string {
  const bindings = exported.map(({ definition, file, exportName }) => ({
    file,
    exportName,
    local: identifiers.claim(camelCase(definition.name) + pascalCase(definition.kind)),
  }));
  const imports = [...new Set(exported.map(({ file }) => file))].map((file) => {
    const names = bindings
      .filter((binding) => binding.file === file)
      .map(({ exportName, local }) => (exportName === local ? `${local},` : `${propertyKey(exportName)} as ${local},`));
    return `import ${block(names)} from ${quote(`../${file.replace(/ts$/, 'js')}`)};`;
  });
  const list = bindings.map(({ local }) => `${local},\n`).join('');
  return sourceFile(
    ["import type { Config } from 'runtree';", ...imports, "import type { ProjectConfig } from './handlers.js';"].join(
      '\n',
    ),
    EXPORTS,
    `const design: NonNullable<Config['design']> = [\n${indent(list)}];`,
    `/** Joins the design to its models and functions. A missing or mistyped one does not compile. */
export function defineConfig(config: ProjectConfig): Config {
  return { ...config, design };
}`,
  );
}
