import { Command, InvalidArgumentError } from 'commander';
import type { EvalFlags } from '../eval/run-evals.js';
import { wholeNumber } from '../options.js';

const HELP = `
Runs the suites that the files under designs/ export, with the config's models and handlers, and needs no servers.
Exits with 1 if a suite is below its threshold.

Examples:
  runtree eval
  runtree eval support --repeat 5 --threshold 0.9 --junit reports/evals.xml`;

function share(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Expected a share from 0 to 1, such as 0.9.');
}

export function evalCommand(): Command {
  return new Command('eval')
    .description('run eval suites, and fail below a threshold')
    .argument('[suites...]', 'the suites to run (default: all)')
    .option('--repeat <n>', "runs of each scenario (default: the suite's, or 1)", wholeNumber(1, 10_000))
    .option('--threshold <share>', "the share of a suite's runs that must pass (default: the suite's, or 1)", share)
    .option('--parallel <n>', 'runs at once', wholeNumber(1, 200), 4)
    .option('--junit <file>', 'also write the results as JUnit XML')
    .addHelpText('after', HELP)
    .action(async (names: string[], flags: EvalFlags) => {
      const { runEvals } = await import('../eval/run-evals.js');
      if (!(await runEvals(process.cwd(), names, flags))) process.exitCode = 1;
    });
}
