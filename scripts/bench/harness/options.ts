import { resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { type ContenderName, contenderNames } from './contenders.js';
import { MEMORY } from './memory.js';
import { workloadsAt } from './workloads.js';

export interface Options {
  only?: string[];
  contenders?: ContenderName[];
  rounds: number;
  everyRound?: boolean;
  scale: number;
  limit: number;
  profile?: string;
  json?: string;
}

const listOf =
  (known: string[]) =>
  (text: string): string[] => {
    const names = text.split(',');
    const unknown = names.find((name) => !known.includes(name));
    if (unknown === undefined) return names;
    throw new InvalidArgumentError(`There is no "${unknown}". Choose among ${known.join(', ')}.`);
  };

const numberThat =
  (holds: (value: number) => boolean, expected: string) =>
  (text: string): number => {
    if (!holds(Number(text))) throw new InvalidArgumentError(`Expected ${expected}.`);
    return Number(text);
  };

const whole = numberThat((value) => Number.isInteger(value) && value >= 1, 'a whole number from 1');
const fraction = numberThat((value) => value > 0 && value <= 1, 'a number above 0, up to 1');

// npm runs scripts at the package's root, and a path is meant from where the user stands.
const path = (text: string): string => resolve(process.env.INIT_CWD ?? '.', text);

export function readOptions(): Options {
  const workloads = [...new Set(workloadsAt(1).flatMap(({ group, id }) => [group, id])), MEMORY];
  return new Command('npm run bench --')
    .description('Measures runtree beside its peers, and prints the figures as Markdown.')
    .option('--only <workloads>', `with commas, of ${workloads.join(', ')}`, listOf(workloads))
    .option('--contenders <names>', `with commas, of ${contenderNames.join(', ')}`, listOf(contenderNames))
    .option('--rounds <count>', 'how often to measure each cell', whole, 3)
    .option('--every-round', 'also repeat the slow cells whose time no target compares')
    .option('--scale <fraction>', 'shrink the workloads, for a smoke test', fraction, 1)
    .option('--limit <seconds>', 'fail a cell that takes longer; Waiting gets ten times as long', whole, 60)
    .option('--profile <dir>', "write CPU profiles of runtree's processes, one for each cell, round and thread", path)
    .option('--json <file>', "also write every round's figures", path)
    .parse()
    .opts<Options>();
}
