import { Command, Option } from 'commander';
import type { Note, NoteScope } from '../../contracts/memory.js';
import { badUsage } from '../failure.js';
import { readText, TEXT_HELP } from '../input.js';
import { cursorOption, type JsonFlag, jsonOption, limitOption, type PageFlags } from '../options.js';
import { type Columns, printPage } from '../output/table.js';
import { notify, print, printJson } from '../output/terminal.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

interface OwnerFlags {
  agent?: string;
  user?: string;
  shared?: boolean;
}

const COLUMNS: Columns<Note> = {
  NOTE: (note) => note.id,
  OF: ({ scope, owner }) => (owner === null ? scope : `${scope} ${owner}`),
  PINNED: (note) => (note.pinned ? 'yes' : 'no'),
  TEXT: (note) => note.text,
};

function withOwnerOptions(command: Command): Command {
  return command
    .addOption(new Option('--agent <name>', "an agent's notes").conflicts(['user', 'shared']))
    .addOption(new Option('--user <id>', "a user's notes").conflicts('shared'))
    .option('--shared', "the whole tenant's notes");
}

function ownerOf({ agent, user, shared }: OwnerFlags): { scope: NoteScope; owner?: string } | undefined {
  if (agent !== undefined) return { scope: 'agent', owner: agent };
  if (user !== undefined) return { scope: 'user', owner: user };
  return shared ? { scope: 'tenant' } : undefined;
}

export function notesCommand(): Command {
  const notes = new Command('notes').description("read and edit agents' notes").addHelpText('after', TARGET_HELP);
  withOwnerOptions(notes.command('list'))
    .description('list notes, newest first')
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption())
    .action(({ json, limit, cursor, ...flags }: PageFlags & OwnerFlags) =>
      withTarget(async ({ api }) =>
        printPage(await api.memory.notes.list({ ...ownerOf(flags), limit, cursor }), 'notes', COLUMNS, { json }),
      ),
    );
  withOwnerOptions(notes.command('add'))
    .description('write a note, and print its id')
    .argument('<text>', `the note; ${TEXT_HELP}`)
    .option('--pin', 'pin it')
    .addOption(jsonOption())
    .action(add);
  for (const [verb, description] of [
    ['pin', 'put a note in every prompt that recalls its scope'],
    ['unpin', 'recall a note only where it matches'],
  ] as const) {
    notes
      .command(`${verb} <note>`)
      .description(description)
      .addOption(jsonOption())
      .action((id: string, { json }: JsonFlag) =>
        withTarget(async ({ api }) => {
          const note = await api.memory.notes[verb](id);
          if (json) printJson(note);
          else print(`${note.id} ${note.pinned ? 'pinned' : 'unpinned'}`);
        }),
      );
  }
  notes
    .command('delete <note>')
    .description('delete a note')
    .action((id: string) =>
      withTarget(async ({ api }) => {
        await api.memory.notes.delete(id);
        notify(`Deleted the note ${id}.`);
      }),
    );
  return notes;
}

async function add(argument: string, flags: OwnerFlags & JsonFlag & { pin?: boolean }): Promise<void> {
  const owner = ownerOf(flags);
  if (!owner) throw badUsage('Say whose note it is, with --agent, --user or --shared.');
  const text = await readText(argument);
  await withTarget(async ({ api }) => {
    const note = await api.memory.notes.create({ ...owner, text, pinned: flags.pin });
    if (flags.json) printJson(note);
    else print(note.id);
  });
}
