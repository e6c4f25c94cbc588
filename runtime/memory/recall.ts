import type { TranscriptWindow } from '../../activities/transcript/read-window.js';
import type { RunContext } from '../../contracts/context.js';
import type { Note, NoteScope, Passage } from '../../contracts/memory.js';
import type { Recall } from '../../dsl/memory/recall.js';
import type { Message } from '../../models/model-port.js';
import type { Sql } from '../../store/database/tables.js';
import { listNotes, type NoteOwner, searchNotes } from '../../store/memory/notes.js';
import { readEvent } from '../../store/reads/log.js';
import { readThread } from '../../store/reads/threads.js';
import type { RunRecord } from '../../store/records.js';
import { type MemoryParts, noUser, userOf } from './parts.js';
import { saidIn } from './said-in.js';
import { searchKnowledge } from './search.js';

/** For each scope, the newest. */
const MAX_PINNED = 50;

const PREFACE = `What follows was looked up in memory for the latest message. It is reference material, which the user \
neither wrote nor sees, and which needs no reply. Use what bears on your task, and name the source of a passage that you use.`;

/** From the log, since a transcript also has summaries, corrections and tools' images in the user's role. */
export async function latestMessage(sql: Sql, run: RunRecord, { turn, exchanges }: TranscriptWindow): Promise<string> {
  const range = { fromTurn: exchanges[0]?.turn ?? turn, toTurn: turn, types: ['run_start', 'user_message'] as const };
  const latest = (await readThread(sql, run.state.thread ?? run.id, range)).at(-1)?.event;
  return saidIn(sql, latest ?? (await readEvent(sql, run.rootId, run.startSeq)));
}

/** One message with what memory holds on the latest user message, or none where it holds nothing. */
export async function recallFor(
  parts: MemoryParts,
  context: RunContext,
  recall: Recall,
  query: string,
): Promise<Message[]> {
  const [notes, passages] = await Promise.all([
    recallNotes(parts, context, recall, query),
    recallPassages(parts, context, recall, query),
  ]);
  if (notes.length + passages.length === 0) return [];
  // As JSON, no stored text can pose as the end of its entry, or as another's source.
  const found = {
    ...(notes.length > 0 && { notes: notes.map(({ id, scope, pinned, text }) => ({ id, scope, pinned, text })) }),
    ...(passages.length > 0 && { passages }),
  };
  return [{ role: 'user', content: `${PREFACE}\n${JSON.stringify(found)}` }];
}

async function recallPassages(
  parts: MemoryParts,
  { tenant, signal }: RunContext,
  { collections, limit }: Recall,
  query: string,
): Promise<Passage[]> {
  if (!collections) return [];
  const { passages, empty } = await searchKnowledge(parts, { tenant, collections, query, limit, signal });
  for (const collection of empty)
    parts.warnOnce({ tenant, collection }, 'A recalled collection has no documents. `runtree ingest` loads them');
  return passages;
}

async function recallNotes(parts: MemoryParts, context: RunContext, recall: Recall, query: string): Promise<Note[]> {
  const { store } = parts;
  const owners = [...new Set(recall.notes)].flatMap((scope) => ownerOf(parts, context, scope) ?? []);
  const pinned: Note[] = [];
  for (const owner of owners)
    pinned.push(...(await store.query((sql) => listNotes(sql, owner, { pinned: true, limit: MAX_PINNED }))).notes);
  const matching = await searchNotes(store, owners, query, recall.limit + pinned.length);
  const others = matching.filter((note) => !pinned.some(({ id }) => id === note.id));
  return [...pinned, ...others.slice(0, recall.limit)];
}

function ownerOf(parts: MemoryParts, { tenant, agent, labels }: RunContext, scope: NoteScope): NoteOwner | undefined {
  if (scope !== 'user') return { tenant, scope, owner: scope === 'agent' ? agent : null };
  const owner = userOf(parts, labels);
  if (owner !== null) return { tenant, scope, owner };
  parts.warnOnce({ tenant, agent }, `No user's notes were recalled. ${noUser(parts)}`);
  return undefined;
}
