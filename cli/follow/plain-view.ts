import type { RunEvent } from '../../contracts/events.js';
import { formatDuration, formatUsage, preview } from '../output/format.js';
import { safeLine } from '../output/safe-text.js';
import { print } from '../output/terminal.js';
import type { View } from './view.js';

/** One line for each thing that happens, for pipes and logs. Children are told apart as `name#1`, `name#2`. */
export function plainView(): View {
  const names = new Map<string, string>();
  return {
    show(event) {
      if (event.type === 'run_start') {
        names.set(event.runId, names.size === 0 ? event.agent : `${event.agent}#${names.size}`);
      }
      const line = describe(event);
      if (line) print(safeLine(`[${names.get(event.runId)}] ${line}`, 600));
    },
  };
}

function describe({ type, data, runId }: RunEvent): string | undefined {
  switch (type) {
    case 'run_start':
      return `started ${runId} ${preview(data.input)}`;
    case 'run_status':
      return data.status === 'running' ? undefined : `is ${data.status}`;
    case 'user_message':
      return `is told: ${preview(data.content, 200)}`;
    case 'assistant_turn':
      if (data.rejected) return `gave an answer that was refused: ${data.rejected.message}`;
      // The last turn's text is the output.
      return data.text && data.toolCalls.length > 0 ? `says: ${preview(data.text, 200)}` : undefined;
    case 'attempt_failed': {
      const retry = data.retryInMs === undefined ? '' : `, retrying in ${formatDuration(data.retryInMs)}`;
      const next = data.nextModel ? `, with ${data.nextModel}` : '';
      return `attempt ${data.attempt} failed (${data.code})${retry}${next}${data.message ? `: ${data.message}` : ''}`;
    }
    case 'tool_start':
      return data.childRunId ? undefined : `calls ${data.tool} ${preview(data.args)}`;
    case 'tool_end':
      if (data.childRunId) return undefined;
      if (data.error) return `${data.tool} failed (${data.error.code}): ${data.error.message}`;
      return `${data.tool} gave ${preview(data.result)}`;
    case 'await_start':
      return `awaits ${data.kind} ${data.awaitId} for ${data.tool}`;
    case 'await_end':
      return `${data.kind} ${data.outcome}${data.answer === undefined ? '' : ` ${preview(data.answer)}`}`;
    case 'guard_decision':
      return data.action === 'allow' ? undefined : `guard ${data.guard}: ${data.action} ${data.reason ?? ''}`;
    case 'compaction':
      return 'compacted its history';
    case 'run_end': {
      const cause = data.status === 'failed' && data.error ? `: ${data.error.code}: ${data.error.message}` : '';
      return `${data.status} (${formatUsage(data.treeUsage)})${cause}`;
    }
    default:
      return undefined;
  }
}
