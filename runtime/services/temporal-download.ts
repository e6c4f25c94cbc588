import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import { runCommand } from './run-command.js';

const TIMEOUT_MS = 10 * 60_000;

const release = z.object({ archiveUrl: z.url(), fileToExtract: z.enum(['temporal', 'temporal.exe']) });

/** Downloads Temporal's own build of its CLI from the service that its SDKs use. Gives the executable. */
export async function downloadTemporal(
  version: string,
  scratch: string,
  env: NodeJS.ProcessEnv,
  origin = 'https://temporal.download',
): Promise<string> {
  const query = new URLSearchParams({
    platform: process.platform === 'win32' ? 'windows' : process.platform,
    arch: process.arch === 'x64' ? 'amd64' : process.arch,
    format: 'tar.gz',
  });
  const { archiveUrl, fileToExtract } = release.parse(await (await get(`${origin}/cli/v${version}?${query}`)).json());
  await writeFile(join(scratch, 'archive'), new Uint8Array(await (await get(archiveUrl)).arrayBuffer()));
  // Windows 10 and later have tar too.
  await runCommand('tar', ['-xf', 'archive', fileToExtract], scratch, env);
  return join(scratch, fileToExtract);
}

async function get(url: string): Promise<Response> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new RuntreeError('unavailable', `${url} answered ${response.status}`);
  return response;
}
