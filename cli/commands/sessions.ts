import { Command } from 'commander';
import type { Api, Session } from '../../contracts/api.js';
import type { LoggedEvent } from '../../contracts/events.js';
import { cursorOption, type JsonFlag, jsonOption, limitOption, type PageFlags } from '../options.js';
import { type Columns, printPage } from '../output/table.js';
import { notify, print, printJson } from '../output/terminal.js';
import { transcriptLine } from '../output/transcript.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

const COLUMNS: Columns<Session> = {
  SESSION: (session) => session.id,
  'ACTIVE RUN': (session) => session.activeRunId,
  CREATED: (session) => session.createdAt,
  UPDATED: (session) => session.updatedAt,
};

export function sessionsCommand(): Command {
  const sessions = new Command('sessions')
    .description('list, read and erase sessions')
    .addHelpText('after', TARGET_HELP);
  sessions
    .command('list')
    .description('list sessions, newest first')
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption())
    .action(({ json, ...query }: PageFlags) =>
      withTarget(async ({ api }) => printPage(await api.sessions.list(query), 'sessions', COLUMNS, { json })),
    );
  sessions
    .command('show <session>')
    .description("print a session's transcript")
    .addOption(jsonOption("print the session with its transcript's events as JSON"))
    .action((id: string, { json }: JsonFlag) =>
      withTarget(async ({ api }) => {
        const session = await api.sessions.get(id);
        const events = await wholeTranscript(api, id);
        if (json) printJson({ ...session, events });
        else for (const line of events.flatMap((event) => transcriptLine(event) ?? [])) print(line);
      }),
    );
  sessions
    .command('erase <session>')
    .description('remove a session with its runs, for good')
    .action((id: string) =>
      withTarget(async ({ api }) => {
        await api.sessions.erase(id);
        notify(`Erased the session ${id}.`);
      }),
    );
  return sessions;
}

async function wholeTranscript(api: Api, id: string): Promise<LoggedEvent[]> {
  const events: LoggedEvent[] = [];
  let cursor: string | undefined;
  do {
    const page = await api.sessions.transcript(id, { cursor, limit: 200 });
    events.push(...page.events);
    cursor = page.next ?? undefined;
  } while (cursor);
  return events;
}
