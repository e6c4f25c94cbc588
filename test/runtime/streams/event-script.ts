import type { EventData, EventOf, EventType, LoggedEvent, RunEvent } from '../../../contracts/events.js';
import { NO_USAGE } from '../../../contracts/usage.js';

/** Writes the events of the tree `root` as its workers would, numbering the logged ones. */
export function eventScript() {
  const all: RunEvent[] = [];
  const logged: LoggedEvent[] = [];

  function add<Type extends EventType>(runId: string, type: Type, data: EventData<Type>) {
    const live = ['assistant_reply', 'planner_thought', 'tool_progress'].includes(type);
    const envelope = {
      runId,
      rootId: 'root',
      sessionId: null,
      agent: `${runId}-agent`,
      at: '2030-01-01T00:00:00.000Z',
    };
    const event = { type, ...envelope, ...(live ? {} : { seq: logged.length + 1 }), data } as RunEvent;
    all.push(event);
    if (event.seq !== undefined) logged.push(event);
    return event as EventOf<Type>;
  }

  return {
    all,
    logged,
    add,
    start: (runId: string, parentId: string | null = null, input = 'input') =>
      add(runId, 'run_start', { input, typed: false, parentId, callId: parentId && `to-${runId}`, designHash: 'h' }),
    say: (runId: string, step: number, offset: number, text: string, attempt = 1) =>
      add(runId, 'assistant_reply', { step, attempt, offset, text }),
    think: (runId: string, step: number, offset: number, text: string, attempt = 1) =>
      add(runId, 'planner_thought', { step, attempt, offset, text }),
    fail: (runId: string, step: number, attempt: number, callId?: string) =>
      add(runId, 'attempt_failed', { step, attempt, code: 'model_unavailable', ...(callId && { callId }) }),
    turn: (runId: string, step: number, text = '', more: Partial<EventData<'assistant_turn'>> = {}) =>
      add(runId, 'assistant_turn', { step, text, parts: [], toolCalls: [], model: 'm', ...more }),
    spend: (runId: string, inputTokens: number, costUsd: number | null) =>
      add(runId, 'usage', {
        ...NO_USAGE,
        inputTokens,
        costUsd,
        step: 1,
        attempt: 1,
        model: 'm',
        ok: true,
        durationMs: 1,
      }),
    call: (runId: string, callId: string, more: Partial<EventData<'tool_start'>> = {}) =>
      add(runId, 'tool_start', { callId, tool: 'kit.tool', step: 1, args: {}, ...more }),
    progress: (runId: string, callId: string, progress: number) => add(runId, 'tool_progress', { callId, progress }),
    result: (runId: string, callId: string, more: Partial<EventData<'tool_end'>> = {}) =>
      add(runId, 'tool_end', { callId, tool: 'kit.tool', step: 1, result: 'result', ...more }),
    end: (runId: string, more: Partial<EventData<'run_end'>> = {}) =>
      add(runId, 'run_end', { status: 'completed', stoppedBy: null, usage: NO_USAGE, treeUsage: NO_USAGE, ...more }),
  };
}

/** A logged event as its `seq`, and a live one as what it says. */
export function brief(event: RunEvent) {
  if (event.seq !== undefined) return event.seq;
  return event.type === 'tool_progress' ? `progress ${event.data.progress}` : event.data.text;
}
