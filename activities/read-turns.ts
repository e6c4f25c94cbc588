import type { ErrorInfo } from '../contracts/errors.js';
import type { EventData, EventOf } from '../contracts/events.js';
import type { Json, JsonObject } from '../contracts/json.js';
import type { ReplyPart } from '../contracts/messages.js';
import type { Sql } from '../store/database/tables.js';
import { readValue } from '../store/reads/blobs.js';
import { readEvent } from '../store/reads/log.js';
import { readThread } from '../store/reads/threads.js';
import type { RunRecord } from '../store/records.js';

/** `name` is what the turn called it by. */
export type PastCall = {
  callId: string;
  name: string;
  tool: string;
  args: JsonObject;
  result?: Json;
  error?: ErrorInfo;
};

export interface PastTurn {
  state: Json | undefined;
  rejected: ErrorInfo | undefined;
  calls: PastCall[];
}

export async function readInput(sql: Sql, run: RunRecord): Promise<Json> {
  return readValue(sql, (await readEvent<EventOf<'run_start'>>(sql, run.rootId, run.startSeq)).data.input);
}

/** The thread's turn that the run is making. A fork keeps these numbers, while it may change those of its steps. */
export function currentTurn({ state }: RunRecord): number {
  return state.turnBase + state.step + 1;
}

/** One finished turn with its values whole, unless it came before the run's input. */
export async function readTurn(sql: Sql, run: RunRecord, turn: number): Promise<PastTurn | undefined> {
  if (turn < run.state.inputTurn) return undefined;
  const range = { fromTurn: turn, toTurn: turn, types: ['assistant_turn', 'tool_end'] as const };
  const ends = new Map<string, EventData<'tool_end'>>();
  let reply: EventData<'assistant_turn'> | undefined;
  for (const { event } of await readThread(sql, run.state.thread ?? run.id, range)) {
    if (event.type === 'assistant_turn') reply = event.data;
    if (event.type === 'tool_end') ends.set(event.data.callId, event.data);
  }
  if (!reply) return undefined;

  const calls: PastCall[] = [];
  for (const part of await readValue<ReplyPart[]>(sql, reply.parts)) {
    const end = part.type === 'tool-call' && ends.get(part.callId);
    if (!end) continue;
    const outcome = end.error ? { error: end.error } : { result: await readValue(sql, end.result ?? null) };
    calls.push({ callId: part.callId, name: part.name, tool: end.tool, args: part.args, ...outcome });
  }
  const state = reply.state === undefined ? undefined : await readValue(sql, reply.state);
  return { state, rejected: reply.rejected, calls };
}
