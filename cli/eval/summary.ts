import { addUsage, NO_USAGE } from '../../contracts/usage.js';
import { count, formatDuration, formatUsd } from '../output/format.js';
import { safeLine } from '../output/safe-text.js';
import { formatTable } from '../output/table.js';
import { meetsThreshold, passesIn, type SuiteResult, trialsOf } from './results.js';

// Rounded down, so that a near miss does not read as the threshold.
const percent = (share: number): string => `${Math.floor(share * 1_000 + 1e-9) / 10}%`;

/** A suite's table, its failures, and its verdict. */
export function formatSuite(suite: SuiteResult): string {
  const rows = suite.scenarios.map(({ name, trials }) => ({
    name,
    trials,
    usage: trials.map(({ usage }) => usage).reduce(addUsage, NO_USAGE),
  }));
  const table = formatTable(rows, {
    SCENARIO: ({ name }) => name,
    PASSED: ({ trials }) => `${passesIn(trials)}/${trials.length}`,
    TOKENS: ({ usage }) => (usage.inputTokens + usage.outputTokens).toLocaleString('en-US'),
    COST: ({ usage }) => (usage.costUsd === null ? 'unknown' : formatUsd(usage.costUsd)),
    TIME: ({ trials }) => formatDuration(trials.reduce((sum, { durationMs }) => sum + durationMs, 0)),
  });
  const failures = rows.flatMap(({ name, trials }) => {
    const all = trials.flatMap((trial) => trial.failures);
    const lines = [...new Set(all)].map((failure) => {
      const times = trials.filter((trial) => trial.failures.includes(failure)).length;
      return `  ${safeLine(failure, 1_000)}${times > 1 ? ` (${times} runs)` : ''}`;
    });
    return lines.length > 0 ? [`${safeLine(name)}:`, ...lines].join('\n') : [];
  });

  const trials = trialsOf(suite);
  const passed = passesIn(trials);
  const models = [...new Set(trials.flatMap((trial) => trial.models))];
  const verdict = [
    `${meetsThreshold(suite) ? 'PASS' : 'FAIL'} ${suite.name}:`,
    `${passed} of ${count(trials.length, 'run')} passed (${percent(passed / trials.length)}),`,
    `threshold ${percent(suite.threshold)}.`,
    ...(models.length > 0 ? [`Models: ${models.join(', ')}`] : []),
  ];
  return [table, ...failures, safeLine(verdict.join(' '), 1_000)].join('\n\n');
}
