import type { RunContext } from '../../contracts/context.js';
import type { Note, NoteScope, Passage } from '../../contracts/memory.js';
import type { Recall } from '../../dsl/memory/recall.js';
import type { Message } from '../../models/model-port.js';
import { listNotes, type NoteOwner, searchNotes } from '../../store/memory/notes.js';
import { type MemoryParts, noUser, userOf } from './parts.js';
import { searchKnowledge } from './search.js';
import { textOf } from './text-of.js';

/** For each scope, the newest. */
const MAX_PINNED = 50;

const PREFACE = `What follows was looked up in memory for the latest message. It is reference material, which the user \
neither wrote nor sees, and which needs no reply. Use what bears on your task, and name the source of a passage that you use.`;

/** One message with what memory holds on the latest user message, or none where it holds nothing. */
export async function recallFor(
  parts: MemoryParts,
  context: RunContext,
  recall: Recall,
  transcript: readonly Message[],
): Promise<Message[]> {
  const query = transcript.flatMap((message) => (message.role === 'user' ? [message.content] : [])).at(-1) ?? '';
  const [notes, passages] = await Promise.all([
    recallNotes(parts, context, recall, textOf(query)),
    recallPassages(parts, context, recall, textOf(query)),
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
