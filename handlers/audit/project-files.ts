import { readFile, realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { type ToolContext, ToolError } from 'runtree';
import { z } from 'runtree/dsl';

// npm's own rule is stricter; this one only keeps a name from being a path.
const PACKAGE_NAME = /^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/;
const MAX_JSON_BYTES = 64 * 1024 * 1024;

/** The audited folder. It comes from a label, which the caller sets and no model can change. */
export async function projectDir({ labels }: Pick<ToolContext, 'labels'>): Promise<string> {
  const path = resolve(labels.project ?? '.');
  const real = await realpath(path).catch(() => undefined);
  if (!real) throw new ToolError(`There is no folder ${path}. Set the label "project" to the folder to audit.`);
  return real;
}

/** The real path of something below `top`, or undefined if nothing is there. Links may not lead out. */
export async function within(top: string, path: string): Promise<string | undefined> {
  const isBelow = (other: string): boolean => {
    const route = relative(top, other);
    return route !== '' && route.split(sep)[0] !== '..' && !isAbsolute(route);
  };
  const wanted = resolve(top, path);
  const real = isBelow(wanted) ? await realpath(wanted).catch(() => undefined) : wanted;
  if (real === undefined || isBelow(real)) return real;
  throw new ToolError(`${path} leads outside ${top}, so it is not read.`, { code: 'outside_project' });
}

/** The root of the file tools. With the whole project as their root, a model could read its `.env`. */
export async function modulesDir(context: Pick<ToolContext, 'labels'>): Promise<string> {
  const dir = await within(await projectDir(context), 'node_modules');
  if (!dir) throw new ToolError('The project has no node_modules.');
  return dir;
}

export async function packageDir(project: string, name: string): Promise<string | undefined> {
  if (!PACKAGE_NAME.test(name)) throw new ToolError(`${JSON.stringify(name)} is not the name of a package.`);
  return within(project, join('node_modules', name));
}

/** Text as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
function decode(bytes: Uint8Array): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString('hex');
  return new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8').decode(bytes);
}

/** A JSON file below `top`, or undefined if there is none. */
export async function readJson<Value>(top: string, path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
  const file = await within(top, path);
  if (!file) return undefined;
  const info = await stat(file);
  if (!info.isFile() || info.size > MAX_JSON_BYTES) throw new ToolError(`${file} is not a JSON file of usual size.`);
  try {
    return schema.parse(JSON.parse(decode(await readFile(file))));
  } catch (error) {
    const cause =
      error instanceof z.ZodError
        ? z
            .prettifyError(error)
            .replace(/\s*[✖→]\s*/g, ' ')
            .trim()
        : error;
    throw new ToolError(`${file} cannot be read: ${cause}`, { cause: error });
  }
}
