import type { EventOf, EventType } from '../../contracts/events.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import type { Content, ContentPart, ReplyPart } from '../../contracts/messages.js';
import type { Message, ToolResult } from '../../models/model-port.js';
import type { Sql } from '../../store/database/tables.js';
import { readValue } from '../../store/reads/blobs.js';
import { readThread, type ThreadEntry } from '../../store/reads/threads.js';
import type { Window } from '../../store/records.js';
import { readResult } from '../built-in-tools.js';
import { readPage, sizeOf } from './excerpts.js';
import { imagesOf } from './result-images.js';
import { messageTokens } from './tokens.js';

/** One turn of a transcript as the model sees it. A window is only ever cut between exchanges. */
export interface Exchange {
  turn: number;
  /** Stands for all earlier turns. */
  summary: string | undefined;
  messages: Message[];
  tokens: number;
  /** What it takes in memory, roughly. */
  bytes: number;
  hasExcerpts: boolean;
}

const SEEN_BY_MODEL: EventType[] = [
  'run_start',
  'user_message',
  'assistant_turn',
  'await_end',
  'tool_end',
  'compaction',
];

export async function readExchanges(
  sql: Sql,
  thread: string,
  range: { fromTurn: number; toTurn: number },
  resultBytes: number,
  { cut, refusedTurns }: Window,
): Promise<Exchange[]> {
  const turns = new Map<number, ThreadEntry['event'][]>();
  for (const { turn, event } of await readThread(sql, thread, { ...range, types: SEEN_BY_MODEL })) {
    if (refusedTurns.includes(turn) && event.type !== 'compaction') continue;
    if (!turns.get(turn)?.push(event)) turns.set(turn, [event]);
  }
  const exchanges: Exchange[] = [];
  for (const [turn, events] of turns) {
    const isCut = cut !== null && turn <= cut.throughTurn;
    exchanges.push(await toExchange(sql, turn, events, isCut ? Math.min(cut.bytes, resultBytes) : resultBytes, !isCut));
  }
  return exchanges;
}

export async function inputMessage(sql: Sql, { data }: EventOf<'run_start'>): Promise<Message> {
  const input = await readValue(sql, data.input);
  return { role: 'user', content: data.typed ? JSON.stringify(input) : (input as Content) };
}

async function toExchange(
  sql: Sql,
  turn: number,
  events: ThreadEntry['event'][],
  resultBytes: number,
  withImages: boolean,
): Promise<Exchange> {
  const exchange: Exchange = { turn, summary: undefined, messages: [], tokens: 0, bytes: 0, hasExcerpts: false };
  const { messages } = exchange;
  const results = new Map<string, ToolResult>();
  const images = new Map<string, ContentPart[]>();
  const edits = new Map<string, Json>();
  let reply: EventOf<'assistant_turn'>['data'] | undefined;

  for (const event of events) {
    if (event.type === 'run_start') messages.push(await inputMessage(sql, event));
    if (event.type === 'user_message')
      messages.push({ role: 'user', content: await readValue<Content>(sql, event.data.content) });
    if (event.type === 'compaction' && event.data.summary !== null)
      exchange.summary = await readValue<string>(sql, event.data.summary);
    if (event.type === 'assistant_turn') reply = event.data;
    if (event.type === 'await_end' && event.data.args !== undefined) {
      edits.set(event.data.callId, await readValue(sql, event.data.args));
    }
    if (event.type === 'tool_end') {
      const { callId, tool, error, result = null } = event.data;
      // A page is already cut to size. Escaping may have doubled it.
      const limit = tool === readResult.id ? 2 * resultBytes + 500 : resultBytes;
      const tooLong = !error && sizeOf(result) > limit;
      exchange.hasExcerpts ||= tooLong;
      const whole = async (): Promise<Json> =>
        error ? { error: { code: error.code, message: error.message } } : readValue(sql, result);
      const value = await (tooLong ? readPage(sql, turn, event, 0, resultBytes) : whole());
      results.set(callId, { callId, value, failed: error !== undefined });
      if (withImages && event.data.files) images.set(callId, await imagesOf(sql, event.data));
    }
  }

  if (reply) {
    const parts = (await readValue<ReplyPart[]>(sql, reply.parts)).map((part) => withEditedArgs(part, edits));
    messages.push({ role: 'assistant', model: reply.model, parts });
    const inOrder = reply.toolCalls.flatMap(({ callId }) => results.get(callId) ?? []);
    if (inOrder.length > 0) messages.push({ role: 'tool', results: inOrder });
    const shown = reply.toolCalls.flatMap(({ callId }) => images.get(callId) ?? []);
    if (shown.length > 0) messages.push({ role: 'user', content: shown });
    if (reply.rejected)
      messages.push({ role: 'user', content: `${reply.rejected.message}\nGive your final answer again, corrected.` });
  }
  exchange.tokens = messages.reduce((sum, message) => sum + messageTokens(message), 0);
  exchange.bytes = JSON.stringify(messages).length;
  return exchange;
}

/** The model must remember the call that was made, or it would report the one that it asked for. */
function withEditedArgs(part: ReplyPart, edits: Map<string, Json>): ReplyPart {
  if (part.type !== 'tool-call') return part;
  const args = edits.get(part.callId);
  return isJsonObject(args) ? { ...part, args } : part;
}
