import { isBlobRef } from '../../contracts/blobs.js';
import type { EventOf } from '../../contracts/events.js';
import type { Json } from '../../contracts/json.js';
import type { Sql } from '../../store/database/tables.js';
import { readBlobRange } from '../../store/reads/blobs.js';
import { readThread } from '../../store/reads/threads.js';
import { readResult } from '../built-in-tools.js';

/** The length in bytes of the JSON that a field of an event stands for. */
export function sizeOf(field: Json): number {
  return isBlobRef(field) ? field.size : Buffer.byteLength(JSON.stringify(field));
}

/** One page of a result's JSON, ending with a marker that says how to read on. */
export async function readPage(
  sql: Sql,
  turn: number,
  event: EventOf<'tool_end'>,
  offset: number,
  pageBytes: number,
): Promise<string> {
  const { result = null, callId } = event.data;
  const size = sizeOf(result);
  // One byte more shows whether the page would end inside a character.
  const bytes = isBlobRef(result)
    ? await readBlobRange(sql, result.$blob, offset, pageBytes + 1)
    : Buffer.from(JSON.stringify(result)).subarray(offset, offset + pageBytes + 1);
  let start = 0;
  let end = Math.min(pageBytes, bytes.length);
  while (isInsideCharacter(bytes[start])) start += 1;
  while (end > start && isInsideCharacter(bytes[end])) end -= 1;

  const next = offset + end;
  const marker =
    next >= size
      ? `[End of the result, which has ${size} bytes.]`
      : `[Shortened: this is bytes ${offset + start} to ${next} of ${size}. To read on, call ${readResult.name} with ${JSON.stringify({ id: `${turn}:${callId}`, offset: next })}.]`;
  return `${bytes.toString('utf8', start, end)}\n${marker}`;
}

/** The result that a marker's id names. Only the reader's own transcript is searched. */
export async function findResult(
  sql: Sql,
  thread: string,
  id: string,
): Promise<{ turn: number; event: EventOf<'tool_end'> } | undefined> {
  const [, digits, callId] = /^(\d{1,9}):(.+)$/.exec(id) ?? [];
  if (digits === undefined) return undefined;
  const turn = Number(digits);
  for (const { event } of await readThread(sql, thread, { fromTurn: turn, toTurn: turn, types: ['tool_end'] })) {
    if (event.type === 'tool_end' && event.data.callId === callId && !event.data.error) return { turn, event };
  }
  return undefined;
}

function isInsideCharacter(byte: number | undefined): boolean {
  return byte !== undefined && (byte & 0xc0) === 0x80;
}
