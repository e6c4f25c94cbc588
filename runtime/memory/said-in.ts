import type { LoggedEvent } from '../../contracts/events.js';
import { isJsonObject } from '../../contracts/json.js';
import type { Content } from '../../contracts/messages.js';
import type { Sql } from '../../store/database/tables.js';
import { readValue } from '../../store/reads/blobs.js';
import { textOf, textOfValue } from './text-of.js';

/** What a person said or was finally told, as the guards left it. */
export async function saidIn(sql: Sql, { type, data }: LoggedEvent): Promise<string> {
  if (type === 'user_message') return textOf(await readValue<Content>(sql, data.content));
  if (type === 'run_end') return textOfValue(await readValue(sql, data.output ?? null));
  if (type === 'run_start') {
    const input = await readValue(sql, data.input);
    return data.typed ? textOfValue(input) : textOf(input as Content);
  }
  if (type !== 'await_end' || data.kind !== 'question') return '';
  const given = await readValue(sql, data.answer ?? null);
  return textOfValue(isJsonObject(given) ? (given.answer ?? null) : given);
}
