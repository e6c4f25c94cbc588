import { Command, Option } from 'commander';
import type { Schedule } from '../../contracts/api.js';
import { badUsage } from '../failure.js';
import { inputFor, readText, TEXT_HELP } from '../input.js';
import { cursorOption, type JsonFlag, jsonOption, limitOption, type PageFlags } from '../options.js';
import { formatDuration, preview } from '../output/format.js';
import { type Columns, printPage } from '../output/table.js';
import { notify, print, printJson } from '../output/terminal.js';
import { type StartFlags, startFields, withStartOptions } from '../start-options.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

interface CreateFlags extends StartFlags, JsonFlag {
  id?: string;
  cron?: string;
  timezone?: string;
  every?: string;
}

const COLUMNS: Columns<Schedule> = {
  SCHEDULE: (schedule) => schedule.id,
  AGENT: (schedule) => schedule.agent,
  WHEN: ({ every, cron, timezone }) => (every ? `every ${formatDuration(every)}` : `${cron} ${timezone ?? 'UTC'}`),
  STATE: (schedule) => (schedule.paused ? 'paused' : 'active'),
  INPUT: (schedule) => preview(schedule.input, 40),
};

export function schedulesCommand(): Command {
  const schedules = new Command('schedules').description('start runs on a timetable').addHelpText('after', TARGET_HELP);
  withStartOptions(schedules.command('create'))
    .description('create a schedule, and print its id')
    .argument('<agent>', 'the agent to start')
    .argument('<input>', `text, or JSON for an agent with typed input; ${TEXT_HELP}`)
    .option('--cron <fields>', 'five fields, such as "0 9 * * 1-5"')
    .option('--timezone <zone>', 'the IANA time zone of --cron (default: UTC)')
    .addOption(new Option('--every <duration>', 'an interval, such as 30m').conflicts(['cron', 'timezone']))
    .option('--id <id>', 'a name for the schedule')
    .addOption(jsonOption())
    .action(create);
  schedules
    .command('list')
    .description('list schedules')
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption())
    .action(({ json, ...query }: PageFlags) =>
      withTarget(async ({ api }) => printPage(await api.schedules.list(query), 'schedules', COLUMNS, { json })),
    );
  for (const [verb, description] of [
    ['pause', 'stop a schedule from firing'],
    ['resume', 'let a paused schedule fire again'],
  ] as const) {
    schedules
      .command(`${verb} <schedule>`)
      .description(description)
      .addOption(jsonOption())
      .action((id: string, { json }: JsonFlag) =>
        withTarget(async ({ api }) => {
          const schedule = await api.schedules[verb](id);
          if (json) printJson(schedule);
          else print(`${schedule.id} ${schedule.paused ? 'paused' : 'active'}`);
        }),
      );
  }
  schedules
    .command('delete <schedule>')
    .description('delete a schedule; the runs that it started stay')
    .action((id: string) =>
      withTarget(async ({ api }) => {
        await api.schedules.delete(id);
        notify(`Deleted the schedule ${id}.`);
      }),
    );
  return schedules;
}

async function create(agent: string, argument: string, flags: CreateFlags): Promise<void> {
  const { id, cron, timezone, every } = flags;
  if (cron === undefined && every === undefined) throw badUsage('Say when it fires, with --cron or --every.');
  const text = await readText(argument);
  await withTarget(async ({ api, idle }) => {
    const input = await inputFor(api, agent, text);
    const schedule = await api.schedules.create({ agent, input, id, cron, timezone, every, ...startFields(flags) });
    if (flags.json) printJson(schedule);
    else print(schedule.id);
    if (idle) notify('It fires while `runtree dev` is running.');
  });
}
