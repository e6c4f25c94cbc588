import { Command } from 'commander';

export function notesCommand(): Command {
  return new Command('notes');
}
