import { Command } from 'commander';
import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import { type JsonFlag, jsonOption } from '../options.js';
import { print } from '../output/terminal.js';

const HELP = `
Checks the project, the store, Temporal, its workers and Redis, and the server at RUNTREE_URL or this project's
running \`runtree dev\`. Outside a project, with RUNTREE_URL set, it asks that server alone. Exits with 1 if a part is down.`;

const readiness = z.object({ warning: z.string().optional(), error: z.object({ message: z.string() }).optional() });

export function doctorCommand(): Command {
  return new Command('doctor')
    .description('say which part is down')
    .addOption(jsonOption('print the findings as JSON'))
    .addHelpText('after', HELP)
    .action(async (flags: JsonFlag) => {
      const [{ check, diagnose }, { findLocalServer }, { isProject }] = await Promise.all([
        import('../../runtime/diagnose.js'),
        import('../target/local-server.js'),
        import('../../runtime/load-config.js'),
      ]);
      const root = process.cwd();
      const url = process.env.RUNTREE_URL || (await findLocalServer(root))?.url;
      const findings = url && !isProject(root) ? [] : await diagnose(root, process.env);
      if (url) findings.push(await check('server', () => askServer(url)));
      if (flags.json) print(JSON.stringify({ findings }));
      else for (const { part, state, detail } of findings) print(`${state.padEnd(5)} ${part.padEnd(9)} ${detail}`);
      if (findings.some(({ state }) => state === 'down')) process.exitCode = 1;
    });
}

async function askServer(url: string): Promise<string> {
  const { origin } = new URL(url);
  const response = await fetch(`${url.replace(/\/$/, '')}/readyz`, { signal: AbortSignal.timeout(10_000) }).catch(
    (error: unknown) => {
      throw new Error(`No answer from ${origin}: ${messageOf(error)}`);
    },
  );
  const { warning, error } = readiness.safeParse(await response.json().catch(() => null)).data ?? {};
  if (response.ok && !warning) return origin;
  throw new Error(`${origin}: ${error?.message ?? warning ?? `status ${response.status}`}`);
}
