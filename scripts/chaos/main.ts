// Runs trees through faults on real processes, and checks that nothing was lost. See docs/reliability.md.
import { randomInt } from 'node:crypto';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { check } from './check/index.js';
import { lateResumes } from './check/resuming.js';
import { describeFault, report } from './report.js';
import { runChaos } from './run-chaos.js';
import type { DatabaseKind } from './services.js';

const SHOWN_VIOLATIONS = 30;

const whole =
  (min: number) =>
  (text: string): number => {
    if (!/^\d{1,9}$/.test(text) || Number(text) < min)
      throw new InvalidArgumentError(`Give a whole number from ${min}.`);
    return Number(text);
  };

const { seed, trees, database, quick } = new Command('npm run chaos --')
  .option('--seed <n>', 'decides the trees and the schedule of faults', whole(0), randomInt(1e6))
  .option('--trees <n>', 'how many trees to run', whole(1), 200)
  .addOption(new Option('--database <kind>', 'only this one').choices(['postgres', 'sqlite']))
  .option('--quick', 'each fault once, with short outages and no pause')
  .parse()
  .opts<{ seed: number; trees: number; database?: DatabaseKind; quick?: true }>();

const stop = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort(new Error(`Stopped by ${name}`)));

async function passesOn(database: DatabaseKind): Promise<boolean> {
  console.log(`\n${trees} trees on ${database}, seed ${seed}`);
  const startedAt = Date.now();
  const limitS = 600 + trees * 2;
  const limit = setTimeout(() => stop.abort(new Error(`Not finished after ${limitS} s`)), limitS * 1000);
  const { evidence, log } = await runChaos({
    seed,
    trees,
    database,
    pace: quick ? 'quick' : 'full',
    signal: stop.signal,
    onFault: (fault) => console.log(`  ${describeFault(fault)}`),
  }).finally(() => clearTimeout(limit));

  const violations = [...check(evidence), ...(quick ? [] : lateResumes(evidence))];
  console.log([...report(evidence), ...violations.slice(0, SHOWN_VIOLATIONS)].join('\n'));
  console.log(`${violations.length} violations, in ${Math.round((Date.now() - startedAt) / 1000)} s`);
  if (violations.length === 0) return true;
  const kept = await mkdtemp(join(tmpdir(), 'runtree-evidence-'));
  await writeFile(join(kept, 'evidence.json'), JSON.stringify(evidence));
  await writeFile(join(kept, 'processes.log'), log.join('\n'));
  console.log(`The evidence and the processes' logs are in ${kept}`);
  return false;
}

try {
  for (const each of database ? [database] : (['postgres', 'sqlite'] as const))
    if (!(await passesOn(each))) process.exitCode = 1;
} catch (error) {
  console.error(stop.signal.aborted ? stop.signal.reason.message : error);
  process.exitCode = 1;
}
