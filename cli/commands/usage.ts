import { Command, InvalidArgumentError } from 'commander';
import type { UsageGroup, UsageQuery, UsageRow } from '../../contracts/api.js';
import { usageGroups } from '../../contracts/requests.js';
import { type JsonFlag, jsonOption } from '../options.js';
import { formatUsd } from '../output/format.js';
import { type Columns, printPage } from '../output/table.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

const FIGURES: Columns<UsageRow> = {
  ATTEMPTS: (row) => row.attempts,
  SUCCESS: (row) => `${Number((row.successRate * 100).toFixed(1))}%`,
  LATENCY: (row) => (row.meanLatencyMs === null ? null : `${Math.round(row.meanLatencyMs)}ms`),
  INPUT: (row) => row.inputTokens,
  CACHED: (row) => row.cachedInputTokens,
  OUTPUT: (row) => row.outputTokens,
  COST: (row) => (row.costUsd === null ? 'unknown' : `${row.estimated ? '~' : ''}${formatUsd(row.costUsd)}`),
};

function groups(list: string): UsageGroup[] {
  return list.split(',').map((name) => {
    const group = usageGroups.find((known) => known === name.trim());
    if (!group) throw new InvalidArgumentError(`Expected some of ${usageGroups.join(', ')}, with commas between.`);
    return group;
  });
}

export function usageCommand(): Command {
  return new Command('usage')
    .description('sum tokens and cost, with the success rate and latency of model calls')
    .option('--from <day>', 'the first UTC day, as 2030-01-31')
    .option('--to <day>', 'the last UTC day, included')
    .option('--group-by <groups>', `some of ${usageGroups.join(',')} (default: all)`, groups)
    .addOption(jsonOption())
    .addHelpText('after', TARGET_HELP)
    .action(({ json, ...query }: UsageQuery & JsonFlag) =>
      withTarget(async ({ api }) => {
        const keys: Columns<UsageRow> = {};
        for (const group of query.groupBy ?? usageGroups) keys[group.toUpperCase()] = (row) => row[group];
        printPage(await api.usage.get(query), 'usage', { ...keys, ...FIGURES }, { json });
      }),
    );
}
