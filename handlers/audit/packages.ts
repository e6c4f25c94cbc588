import { z } from 'runtree/dsl';
import semver from 'semver';
import type { PackagesHandlers } from '../../gen/index.js';
import { packageDir, projectDir, readJson, within } from './project-files.js';

const INSTALL_HOOKS = ['preinstall', 'install', 'postinstall'];

// Published manifests hold all kinds of things. A field of another shape counts as absent.
const text = z.string().min(1).nullable().catch(null);
const license = z.union([z.string().min(1), z.object({ type: z.string() }).transform(({ type }) => type)]);

const packageJson = z.object({
  version: text,
  deprecated: text,
  license: license.nullable().catch(null),
  licenses: z.array(license).catch([]),
  scripts: z.record(z.string(), text).catch({}),
  gypfile: z.boolean().catch(true),
  engines: z.object({ node: text }).catch({ node: null }),
});

const lockfile = z.object({ packages: z.record(z.string(), z.object({ version: text, deprecated: text })) });

export const packages: PackagesHandlers = {
  async describe({ name, range }, context) {
    const project = await projectDir(context);
    const dir = await packageDir(project, name);
    const found = dir && (await readJson(dir, 'package.json', packageJson));
    if (!dir || !found) return { state: 'missing' };

    const { version, scripts, engines } = found;
    const installScripts: Record<string, string> = {};
    for (const hook of INSTALL_HOOKS) if (scripts[hook]) installScripts[hook] = scripts[hook];
    // npm compiles a native addon without being asked to.
    if (found.gypfile && !scripts.install && !scripts.preinstall && (await within(dir, 'binding.gyp'))) {
      installScripts.install = 'node-gyp rebuild';
    }
    const running = process.versions.node;
    return {
      state: 'installed',
      version,
      inRange: version ? satisfies(version, range.replace(/^npm:.+@/, '')) : null,
      license: found.license ?? (found.licenses.join(' OR ') || null),
      deprecated: found.deprecated ?? (await deprecationInLockfile(project, name, version)),
      installScripts,
      node: engines.node
        ? { wanted: engines.node, running, supported: satisfies(running, engines.node) ?? true }
        : null,
    };
  },
};

function satisfies(version: string, range: string): boolean | null {
  const options = { loose: true, includePrerelease: true };
  return semver.validRange(range) === null ? null : semver.satisfies(version, range, options);
}

// A package is deprecated after it was published, so the notice is in the lockfile and rarely in the package.
async function deprecationInLockfile(project: string, name: string, version: string | null): Promise<string | null> {
  const lock = await readJson(project, 'package-lock.json', lockfile).catch(() => undefined);
  const entry = lock?.packages[`node_modules/${name}`];
  return entry?.version === version ? entry.deprecated : null;
}
