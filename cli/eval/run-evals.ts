import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../../contracts/errors.js';
import { loadConfig } from '../../runtime/load-config.js';
import { badUsage } from '../failure.js';
import { divertConsole, notify, print } from '../output/terminal.js';
import { terminalLogger } from '../output/terminal-logger.js';
import { stopSignal } from '../stop-signals.js';
import { formatJunit } from './junit.js';
import { loadSuites } from './load-suites.js';
import { meetsThreshold, type SuiteResult } from './results.js';
import { runSuite } from './run-suite.js';
import { formatSuite } from './summary.js';

export interface EvalFlags {
  repeat?: number;
  threshold?: number;
  parallel: number;
  junit?: string;
}

/** Runs and prints the suites, and tells whether all of them met their thresholds. */
export async function runEvals(root: string, names: string[], flags: EvalFlags): Promise<boolean> {
  divertConsole();
  const results: SuiteResult[] = [];
  // Also before the runs, so that a bad path costs nothing, and no earlier report is taken for this one.
  await saveJunit(flags.junit, results);
  const config = await loadConfig(root);
  const suites = await loadSuites(root, config, names);
  const signal = stopSignal();
  const options = { root, config, signal, parallel: flags.parallel, logger: terminalLogger() };

  for (const suite of suites) {
    const { repeat = suite.repeat, threshold = suite.threshold } = flags;
    print(`${results.length > 0 ? '\n' : ''}Suite ${suite.name}`);
    const result = await runSuite({ ...suite, repeat, threshold }, options);
    if (signal.aborted) {
      notify('Stopped before the suite was through.');
      return false;
    }
    results.push(result);
    print(formatSuite(result));
    await saveJunit(flags.junit, results);
  }
  return results.every(meetsThreshold);
}

async function saveJunit(file: string | undefined, results: SuiteResult[]): Promise<void> {
  if (file === undefined) return;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, formatJunit(results));
  } catch (error) {
    throw badUsage(`--junit ${file} cannot be written: ${messageOf(error)}`);
  }
}
