import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import { isJsonObject } from '../../contracts/json.js';
import type { Manifest } from '../../dsl/manifest.js';
import { decodeText } from '../decode-text.js';

const table = z.record(z.string(), z.unknown());

// Only what a comparison relies on. Other fields are compared as they are, whichever version wrote them.
const manifestSchema = z.looseObject({
  format: z.literal(1),
  agents: z.record(z.string(), z.looseObject({ input: table.nullable(), output: table.nullable() })),
  toolsets: z.record(
    z.string(),
    z.looseObject({
      tools: z.record(
        z.string(),
        z.looseObject({
          args: table,
          returns: table,
          external: z.boolean(),
          inject: table,
          uiOnly: z.array(z.string()),
        }),
      ),
    }),
  ),
});

const refuse = (message: string): RuntreeError => new RuntreeError('invalid_request', message);

/** Reads the text of a `design.json`. `name` stands for it in errors. */
export function parseManifest(text: string, name: string): Manifest {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw refuse(`${name} is not JSON: ${messageOf(error)}`);
  }
  if (isJsonObject(value) && typeof value.format === 'number' && value.format > 1)
    throw refuse(`${name} has format ${value.format}, from a later runtree. Upgrade runtree to read it`);
  const { error } = manifestSchema.safeParse(value);
  if (error) throw refuse(`${name} is no design.json from \`runtree gen\`: ${describeIssues(issuesOf(error))}`);
  return value as Manifest;
}

/** The manifest in a file, or else the project's `gen/design.json` at a git ref. */
export function readManifest(root: string, fileOrRef: string): Manifest {
  const file = resolve(root, fileOrRef);
  const isFile = existsSync(file) && !statSync(file).isDirectory();
  const name = isFile ? fileOrRef : `gen/design.json at ${fileOrRef}`;
  const committed = isFile ? undefined : readFromGit(root, fileOrRef);
  let text: string;
  try {
    text = decodeText(committed ?? readFileSync(file));
  } catch (error) {
    throw refuse(`Cannot read ${name}: ${messageOf(error)}`);
  }
  return parseManifest(text, name);
}

function readFromGit(root: string, ref: string): Buffer {
  const unknown = `"${ref}" is neither a file nor a git ref`;
  if (ref.startsWith('-') || ref.includes('\0')) throw refuse(unknown);
  const commit = git(root, 'rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`);
  if (!commit.ok) throw refuse(`${unknown}: ${commit.complaint || 'in a shallow clone, fetch it first'}`);
  // `./` makes the path relative to the project, which may be a subfolder of the repository.
  const blob = git(root, 'cat-file', 'blob', `${commit.output.toString().trim()}:./gen/design.json`);
  if (!blob.ok) throw refuse(`${ref} has no gen/design.json for this folder. Commit gen/, or name a file`);
  return blob.output;
}

function git(cwd: string, ...args: string[]): { ok: true; output: Buffer } | { ok: false; complaint: string } {
  const { error, status, stdout, stderr } = spawnSync('git', args, { cwd, maxBuffer: 256 * 1024 * 1024 });
  if (error) return { ok: false, complaint: `git could not be run (${error.message})` };
  return status === 0 ? { ok: true, output: stdout } : { ok: false, complaint: stderr.toString().trim() };
}
