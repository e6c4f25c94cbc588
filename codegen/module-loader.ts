import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createJiti, type Jiti, type ModuleCache } from 'jiti';
import { decodeText } from './decode-text.js';

export type Exports = Record<string, unknown>;

export interface ModuleLoader {
  load(file: string): Promise<Exports>;
  /** The innermost file whose loading threw this, relative to the root. */
  origin(error: unknown): string | undefined;
}

const TYPESCRIPT = /\.[cm]?tsx?$/;
const MODULE_SYNTAX = /(^|[;}]|\*\/)\s*(import\s*[\w{*'"]|export\s*[\w{*])/m;

/**
 * Loads a project's own files afresh, each once for this loader, and leaves packages to Node. Left alone, jiti hands
 * JavaScript modules to Node as well, which never forgets them; so every own import is given to it as a virtual one.
 */
export function createModuleLoader(projectRoot: string): ModuleLoader {
  const root = realpathSync(projectRoot);
  const require = createRequire(join(root, 'package.json'));
  const isOwn = (file: string): boolean => !relative(root, file).split(sep).includes('node_modules');
  const fsCache = existsSync(join(root, 'node_modules')) && join(root, 'node_modules', '.cache', 'jiti');
  const cache: ModuleCache = Object.create(null);
  const failures = new Map<string, unknown>();

  // CommonJS and JSON files go through Node's `require`.
  for (const file of Object.keys(require.cache))
    if (file.startsWith(root + sep) && isOwn(file) && /\.(c?js|json)$/.test(file)) delete require.cache[file];

  function jitiFor(importer: string): Jiti {
    const ownFile = (specifier: string | symbol): string | undefined => {
      if (typeof specifier !== 'string') return undefined;
      const url = jiti.esmResolve(specifier, { try: true });
      const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
      // Also a package's TypeScript: if jiti loaded it, its imports would be looked up from this importer.
      if (!file || TYPESCRIPT.test(file)) return file;
      return /\.m?js$/.test(file) && /^[.#]/.test(specifier) && isOwn(file) ? file : undefined;
    };
    const virtualModules = new Proxy(
      {},
      {
        has: (_, specifier) => ownFile(specifier) !== undefined,
        get: (_, specifier) => load(ownFile(specifier) ?? ''),
      },
    );
    const jiti: Jiti = createJiti(importer, { fsCache, moduleCache: false, interopDefault: false, virtualModules });
    return jiti;
  }

  async function load(path: string): Promise<Exports> {
    const filename = realpathSync(path);
    if (failures.has(filename)) throw failures.get(filename);
    // In a cycle of imports this is still being filled, as it would be in Node.
    if (cache[filename]) return cache[filename].exports;
    try {
      const source = decodeText(readFileSync(filename));
      if (filename.endsWith('.js') && !MODULE_SYNTAX.test(source)) {
        const exports: Exports = require(filename);
        return exports?.__esModule ? exports : { ...exports, default: exports };
      }
      const options = { filename, cache, async: true, forceTranspile: true };
      return (await jitiFor(filename).evalModule(source, options)) as Exports;
    } catch (error) {
      failures.set(filename, error);
      throw error;
    }
  }

  return {
    load,
    origin(error) {
      const file = [...failures].find(([, thrown]) => thrown === error)?.[0];
      return file && relative(root, file).replaceAll(sep, '/');
    },
  };
}
