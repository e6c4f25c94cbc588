import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import { buildDesign, type Source } from '../dsl/build-design.js';
import type { Definition } from '../dsl/definitions.js';
import type { Design } from '../dsl/design.js';
import { invalidDesign, type Problem } from '../dsl/problems.js';
import { isDefinition } from '../dsl/recognize.js';
import { decodeText } from './decode-text.js';
import { createModuleLoader } from './module-loader.js';

const CONFIG_FILES = ['ts', 'js', 'mts', 'mjs'].map((ending) => `runtree.config.${ending}`);

/** A definition, and the export under `designs/` that holds it. */
export type Exported<Kind = Definition> = { definition: Kind; file: string; exportName: string };

/** The design that the files under `designs/` export, as they are on disk now. */
export async function loadDesign(root: string): Promise<Design> {
  return designFrom(await loadExports(root), root);
}

/** The design of a config that lists its definitions. */
export function designOf(definitions: readonly Definition[], root: string): Design {
  return designFrom(
    definitions.map((definition) => ({ definition })),
    root,
  );
}

export function designFrom(sources: readonly Source[], root: string): Design {
  return buildDesign(sources, { readFile: readerIn(root) });
}

/** Reads the files that a design names. */
export function readerIn(root: string): (path: string) => string {
  return (path) => decodeText(readFileSync(resolve(root, path)));
}

/** Each exported definition once, in the order of file and export names. */
export function loadExports(root: string): Promise<Exported[]> {
  return loadExportsOf(root, isDefinition);
}

export async function loadExportsOf<Kind>(
  root: string,
  isKind: (value: unknown) => value is Kind,
): Promise<Exported<Kind>[]> {
  const files = designFiles(root, 'designs', new Set());
  if (files.length === 0) {
    const message = `No .ts or .js file is in ${resolve(root, 'designs')}. Go to the project's root, or run \`runtree init\``;
    throw invalidDesign([{ file: null, path: '', message }]);
  }
  const loader = createModuleLoader(root);
  const found = new Map<Kind, Exported<Kind>>();
  const failures = new Map<unknown, Problem>();
  for (const file of files) {
    try {
      const exports = await loader.load(join(root, file));
      for (const exportName of Object.keys(exports).sort()) {
        const definition = exports[exportName];
        if (isKind(definition) && !found.has(definition)) found.set(definition, { definition, file, exportName });
      }
    } catch (error) {
      const message = loadFailure(error, 'A design cannot import gen/, which is made from it');
      failures.set(error, { file: loader.origin(error) ?? file, path: '', message });
    }
  }
  if (failures.size > 0) throw invalidDesign([...failures.values()], [...failures.keys()][0]);
  return [...found.values()];
}

/** The default export of the project's config file, unchecked. */
export async function loadConfigModule(root: string): Promise<unknown> {
  const [file, ...others] = CONFIG_FILES.filter((name) => existsSync(join(root, name)));
  if (!file)
    throw invalidConfig(
      CONFIG_FILES[0],
      `Not found in ${resolve(root)}. Go to the project's root, or run \`runtree init\``,
    );
  if (others.length > 0) throw invalidConfig(file, `There is also ${others.join(' and ')}. Keep one of them`);
  const loader = createModuleLoader(root);
  const exports = await loader.load(join(root, file)).catch((error: unknown) => {
    throw invalidConfig(loader.origin(error) ?? file, loadFailure(error, 'Run `runtree gen`'), error);
  });
  if (exports.default !== undefined) return exports.default;
  throw invalidConfig(file, 'It has no default export. Write `export default defineConfig({ ... })`');
}

function invalidConfig(file: string | undefined, message: string, cause?: unknown): RuntreeError {
  const details = [{ file: file ?? null, path: '', message }];
  return new RuntreeError('invalid_config', `${file}: ${message}`, { details, ...(cause !== undefined && { cause }) });
}

function loadFailure(error: unknown, remedyForGen: string): string {
  const reason = messageOf(error)
    .replace(/\nRequire stack:.*/s, '')
    .replace(/\s*\n\s*/g, ' ');
  if (/^Cannot find module '[./]*(gen|designs)\//.test(reason)) return `${reason}. ${remedyForGen}`;
  if (/^Cannot find module 'runtree['/]/.test(reason)) return `${reason}. Install runtree in this project`;
  return `Loading it failed: ${reason}`;
}

/** Paths from the root, with forward slashes. Hidden files, such as an editor's locks, are no part of a design. */
function designFiles(root: string, path: string, folders: Set<string>): string[] {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && /(?<!\.d)\.m?[jt]s$/.test(path) ? [path] : [];
  const folder = realpathSync(join(root, path));
  if (folders.has(folder)) return [];
  folders.add(folder);
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort()
    .flatMap((name) => designFiles(root, `${path}/${name}`, folders));
}
