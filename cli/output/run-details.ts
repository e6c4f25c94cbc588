import type { Await } from '../../contracts/api.js';
import type { RunTree } from '../../contracts/run.js';
import { howToAnswer } from './awaits.js';
import { brief, formatDuration, formatUsage, formatValue, preview } from './format.js';
import { safeLine } from './safe-text.js';

export function describeRun(run: RunTree, awaits: Await[]): string {
  const facts = {
    Run: run.id,
    Agent: run.agent,
    Status: run.stoppedBy ? `${run.status}, stopped by ${run.stoppedBy}` : run.status,
    Error: run.error && `${run.error.code}: ${run.error.message}`,
    Input: preview(run.input, 200),
    Parent: run.parentId,
    Session: run.sessionId,
    Fork: run.forkOf && `of ${run.forkOf.runId}, from step ${run.forkOf.step}`,
    Labels: Object.keys(run.labels).length > 0 && JSON.stringify(run.labels),
    Started: run.createdAt,
    Took: run.endedAt && formatDuration(Date.parse(run.endedAt) - Date.parse(run.createdAt)),
    Turns: String(run.steps),
    Usage: formatUsage(run.treeUsage),
  };
  const sections = [
    Object.entries(facts).flatMap(([name, fact]) => (fact ? `${name.padEnd(9)}${safeLine(fact, 2_000)}` : [])),
    childLines(run, ''),
    awaits.map(howToAnswer),
    run.status === 'completed' ? [formatValue(run.output)] : [],
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}

function childLines({ children }: RunTree, indent: string): string[] {
  return children.flatMap((child, at) => {
    const last = at === children.length - 1;
    const line = `${child.agent}  ${child.status}  ${child.id}  ${brief(child.input, 50)}`;
    return [`${indent}${last ? '└─' : '├─'} ${line}`, ...childLines(child, `${indent}${last ? '   ' : '│  '}`)];
  });
}
