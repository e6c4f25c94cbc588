import { Command } from 'commander';
import { TARGET_HELP } from '../target/with-target.js';
import { answerCommand } from './runs-answer.js';
import { controlCommands } from './runs-control.js';
import { listCommand, showCommand, watchCommand } from './runs-read.js';

export function runsCommand(): Command {
  const runs = new Command('runs').description('list, follow, answer and steer runs').addHelpText('after', TARGET_HELP);
  for (const command of [listCommand(), showCommand(), watchCommand(), answerCommand(), ...controlCommands()]) {
    runs.addCommand(command);
  }
  return runs;
}
