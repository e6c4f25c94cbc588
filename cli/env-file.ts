import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { decodeText } from '../codegen/decode-text.js';
import { messageOf, RuntreeError } from '../contracts/errors.js';

/** The environment as it was before any `.env`, for a child process that must read the file afresh. */
export const inheritedEnv: NodeJS.ProcessEnv = { ...process.env };

/** Adds the variables of the project's `.env` to the environment. Those already set win. */
export function loadEnvFile(root: string): void {
  const file = join(root, '.env');
  // A folder of that name is a Python virtual environment.
  if (!existsSync(file) || statSync(file).isDirectory()) return;
  try {
    const variables = parseEnv(decodeText(readFileSync(file)));
    for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
  } catch (error) {
    throw new RuntreeError('invalid_config', `${file} cannot be read: ${messageOf(error)}`, { cause: error });
  }
}
