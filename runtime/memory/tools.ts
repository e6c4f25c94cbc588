import { bounded } from '../../activities/bounded.js';
import type { ToolContext } from '../../contracts/context.js';
import { ToolError } from '../../contracts/errors.js';
import type { Passage } from '../../contracts/memory.js';
import { searchArgs } from '../../dsl/memory/knowledge.js';
import { noteArgs } from '../../dsl/memory/notes.js';
import type { OriginOf } from '../../dsl/memory/origin.js';
import { type PastMessage, searchMessages } from '../../store/memory/messages.js';
import { deleteNote, listNotes, pinNote, saveNote, searchNotes } from '../../store/memory/notes.js';
import type { ConversationIndex } from './conversation-index.js';
import { type MemoryParts, noUser, userOf } from './parts.js';
import { searchKnowledge } from './search.js';

/** How long a search waits for a backlog of conversations, which goes on being indexed after it. */
const INDEX_WAIT_MS = 10_000;

function refuse(code: string, message: string): never {
  throw new ToolError(message, { code });
}

const requireUser = (parts: MemoryParts, { labels }: ToolContext): string =>
  userOf(parts, labels) ?? refuse('no_user', noUser(parts));

export async function callKnowledge(
  parts: MemoryParts,
  { collections, limit }: OriginOf<'knowledge'>,
  args: unknown,
  { tenant, signal }: ToolContext,
): Promise<{ passages: Passage[] }> {
  const { query } = searchArgs.parse(args);
  const { passages, empty } = await searchKnowledge(parts, { tenant, collections, query, limit, signal });
  if (empty.length < collections.length) return { passages };
  return refuse('no_documents', `There are no documents in ${empty.join(', ')}. \`runtree ingest\` loads them.`);
}

export async function callNotes(
  parts: MemoryParts,
  { action, scope, agent, limit }: OriginOf<'notes'>,
  args: unknown,
  context: ToolContext,
): Promise<unknown> {
  const { store } = parts;
  const { tenant, runId, idempotencyKey, attempt } = context;
  const owner = scope === 'user' ? requireUser(parts, context) : scope === 'agent' ? (agent ?? context.agent) : null;
  const whose = { tenant, scope, owner };
  const missing = (): never => refuse('not_found', 'There is no such note. Use an id that a search gave.');
  switch (action) {
    case 'save': {
      const { text, pinned = false } = noteArgs.save.parse(args);
      return saveNote(store, { ...whose, text, pinned, runId }, idempotencyKey);
    }
    case 'search': {
      const { query } = noteArgs.search.parse(args);
      if (query?.trim()) return { notes: await searchNotes(store, [whose], query, limit) };
      return { notes: (await store.query((sql) => listNotes(sql, whose, { limit }))).notes };
    }
    case 'pin': {
      const { id, pinned } = noteArgs.pin.parse(args);
      return (await store.query((sql) => pinNote(sql, whose, id, pinned))) ?? missing();
    }
    case 'delete': {
      const { id } = noteArgs.delete.parse(args);
      // An earlier attempt may have deleted it.
      return (await store.query((sql) => deleteNote(sql, whose, id))) || attempt > 1 ? { id } : missing();
    }
  }
}

export async function callConversations(
  parts: MemoryParts,
  index: ConversationIndex,
  { scope, limit }: OriginOf<'conversations'>,
  args: unknown,
  context: ToolContext,
): Promise<{ messages: PastMessage[]; complete: boolean }> {
  const { tenant, sessionId, signal } = context;
  const { query } = searchArgs.parse(args);
  const session = (): string =>
    sessionId ?? refuse('no_session', 'This run has no session. Start it with a sessionId.');
  const owner = scope === 'user' ? requireUser(parts, context) : scope === 'session' ? session() : null;
  const indexing = await bounded(signal, INDEX_WAIT_MS, () => index.catchUp(tenant));
  if (indexing.kind === 'threw') throw indexing.error;
  signal.throwIfAborted();
  const messages = await searchMessages(parts.store, { tenant, scope, owner }, query, limit);
  return { messages, complete: indexing.kind !== 'timed_out' };
}
