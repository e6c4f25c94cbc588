import { Command, Option } from 'commander';
import { type Run, type RunStatus, runStatuses } from '../../contracts/run.js';
import type { FollowFlags } from '../follow/follow-run.js';
import {
  cursorOption,
  eventsOption,
  type JsonFlag,
  jsonOption,
  limitOption,
  type PageFlags,
  yesOption,
} from '../options.js';
import { formatUsage, preview } from '../output/format.js';
import { describeRun } from '../output/run-details.js';
import { type Columns, printPage } from '../output/table.js';
import { print, printJson } from '../output/terminal.js';
import { stopSignal } from '../stop-signals.js';
import { withTarget } from '../target/with-target.js';

const COLUMNS: Columns<Run> = {
  RUN: (run) => run.id,
  AGENT: (run) => run.agent,
  STATUS: (run) => run.status,
  STARTED: (run) => run.createdAt,
  USAGE: (run) => formatUsage(run.treeUsage),
  INPUT: (run) => preview(run.input, 40),
};

export function listCommand(): Command {
  return new Command('list')
    .description('list root runs, newest first')
    .addOption(new Option('--status <status>', 'only runs with this status').choices(runStatuses))
    .option('--agent <name>', 'only runs of this agent')
    .option('--session <id>', 'only runs of this session')
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption())
    .action(({ json, session, ...query }: PageFlags & { status?: RunStatus; agent?: string; session?: string }) =>
      withTarget(async ({ api }) => {
        printPage(await api.runs.list({ ...query, sessionId: session }), 'runs', COLUMNS, { json });
      }),
    );
}

export function showCommand(): Command {
  return new Command('show')
    .description('show a run with its children, what it waits for, and its output')
    .argument('<run>')
    .addOption(jsonOption('print the run as JSON, with `children` and open `awaits`'))
    .action((id: string, { json }: JsonFlag) =>
      withTarget(async ({ api }) => {
        const [run, { children }, { awaits }] = await Promise.all([
          api.runs.get(id),
          api.runs.tree(id),
          api.awaits.list({ runId: id }),
        ]);
        if (json) printJson({ ...run, children, awaits });
        else print(describeRun({ ...run, children }, awaits));
      }),
    );
}

export function watchCommand(): Command {
  return new Command('watch')
    .description('follow a run from its start to its end; Ctrl-C leaves it running')
    .argument('<run>')
    .addOption(yesOption())
    .addOption(eventsOption())
    .action(async (id: string, flags: FollowFlags) => {
      const signal = stopSignal();
      const { followRun } = await import('../follow/follow-run.js');
      await withTarget(
        async ({ api, gone }) => {
          process.exitCode = (await followRun(api, id, { ...flags, signal, gone })) ? 0 : 1;
        },
        { worker: 'if-alone', signal },
      );
    });
}
