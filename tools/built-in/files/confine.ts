import { readlink, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { ToolError } from '../../../contracts/errors.js';

const MAX_LINKS = 40;

/** A place inside the root. */
export interface Located {
  /** Absolute, and free of links. Nothing need be there. */
  real: string;
  /** From the root, with forward slashes, as the model names it. */
  path: string;
}

export type Locate = (path: string) => Promise<Located>;

export async function confineTo(root: string): Promise<Locate> {
  const given = resolve(root);
  if (!(await stat(given).catch(() => undefined))?.isDirectory())
    throw new ToolError(`The root of these files, ${given}, is not a folder.`);
  const top = await realpath(given);

  return async (path) => {
    if (path.includes('\0')) throw new ToolError('A path cannot hold U+0000.');
    const route = routeBelow(given, resolve(given, path)) ?? routeBelow(top, resolve(top, path));
    const real = route === undefined ? undefined : await followLinks(join(top, route), { links: 0 });
    if (route === undefined || real === undefined || routeBelow(top, real) === undefined)
      throw new ToolError(`${path} leads outside the root folder.`, { code: 'outside_root' });
    return { real, path: route.replaceAll(sep, '/') || '.' };
  };
}

function routeBelow(top: string, path: string): string | undefined {
  const route = relative(top, path);
  return route.split(sep)[0] === '..' || isAbsolute(route) ? undefined : route;
}

/** As `realpath`, but also for what does not exist yet: a write through a dangling link would create its target. */
async function followLinks(path: string, followed: { links: number }): Promise<string> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined || dirname(path) === path) return real ?? path;
  const parent = await followLinks(dirname(path), followed);
  const own = join(parent, basename(path));
  const target = await readlink(own).catch(() => undefined);
  if (target === undefined) return own;
  if (++followed.links > MAX_LINKS) throw new ToolError('The path leads through a loop of links.');
  return followLinks(resolve(parent, target), followed);
}
