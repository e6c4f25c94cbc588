import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { stopSignal } from '../../../cli/stop-signals.js';
import { selectCells } from './cells.js';
import { isRuntree } from './contenders.js';
import { describeMachine } from './machine.js';
import { measureMemory, wantsMemory } from './memory.js';
import { readOptions } from './options.js';
import { toJson, toMarkdown } from './report.js';
import { measureCells } from './rounds.js';
import { withServices } from './services.js';
import { judge } from './targets.js';

const options = readOptions();
const cells = selectCells(options);
if (cells.length === 0) {
  if (wantsMemory(options)) process.exit(measureMemory(options) ? 0 : 1);
  console.error('None of these contenders does any of these workloads. Widen --only or --contenders.');
  process.exit(1);
}
for (const folder of [options.profile, options.json && dirname(options.json)]) {
  if (folder) mkdirSync(folder, { recursive: true });
}

// After Ctrl-C, what has been measured is still reported.
const interrupted = stopSignal();
const start = performance.now();
const machine = await withServices(async (services) => {
  const description = await describeMachine(services);
  await measureCells(cells, { services, options, interrupted });
  return description;
});

const results = { machine, options, minutes: (performance.now() - start) / 60_000, cells, targets: judge(cells) };
if (options.json) writeFileSync(options.json, toJson(results));

// A missed target or a failing peer is a finding. Only a failure of runtree is an error.
const failed = interrupted.aborted || cells.some(({ contender, failure }) => failure && isRuntree(contender));
// The client of a cell that was cut short would go on trying to reach its server.
process.stdout.write(`${toMarkdown(results)}\n`, () => {
  const memoryFailed = wantsMemory(options) && !interrupted.aborted && !measureMemory(options);
  process.exit(failed || memoryFailed ? 1 : 0);
});
