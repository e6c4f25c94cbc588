import { basename } from 'node:path';
import { ToolError } from 'runtree';
import { z } from 'runtree/dsl';
import type { ProjectHandlers } from '../../gen/index.js';
import { projectDir, readJson } from './project-files.js';

const ranges = z.record(z.string(), z.string()).nullish();

const packageJson = z.object({
  name: z.string().optional().catch(undefined),
  dependencies: ranges,
  devDependencies: ranges,
  optionalDependencies: ranges,
});

export const project: ProjectHandlers = {
  async dependencies({ dev }, context) {
    const dir = await projectDir(context);
    const found = await readJson(dir, 'package.json', packageJson);
    if (!found) throw new ToolError(`${dir} has no package.json. Set the label "project" to a Node.js project.`);
    const wanted = { ...(dev && found.devDependencies), ...found.dependencies, ...found.optionalDependencies };
    const optional = new Set(Object.keys(found.optionalDependencies ?? {}));
    return {
      name: found.name || basename(dir),
      dependencies: Object.entries(wanted)
        .map(([name, range]) => ({ name, range, optional: optional.has(name) }))
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
    };
  },
};
