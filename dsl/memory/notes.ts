import { z } from 'zod';
import type { Duration } from '../../contracts/duration.js';
import { type NoteScope, noteTextSchema } from '../../contracts/memory.js';
import { tool, toolset } from '../builders.js';
import type { ToolDefinition, ToolOptions, ToolsetDefinition } from '../definitions.js';
import type { OriginOf } from './origin.js';

export interface NotesOptions {
  /** Whose notes: the calling agent's, the calling run's user's, or the whole tenant's. */
  scope: NoteScope;
  /** With the scope `agent`: the agent whose notes these are, whoever calls. */
  agent?: string;
  /** Whether `save`, `pin` and `delete` wait for a person. */
  approval?: boolean | 'conditional';
  awaitTimeout?: Duration;
  /** Tells the model what is worth a note. */
  description?: string;
  tags?: string[];
  /** The most notes that a search gives. Default 10. */
  limit?: number;
}

type Action = OriginOf<'notes'>['action'];

const id = z.string().describe("A note's id");

export const noteArgs = {
  save: z.object({
    text: noteTextSchema.describe('One fact, written so that it can be understood alone'),
    pinned: z.boolean().optional().describe('Whether it matters in every conversation'),
  }),
  search: z.object({ query: z.string().optional().describe('Words to look for. Leave it out for the newest notes') }),
  pin: z.object({ id, pinned: z.boolean().default(true) }),
  delete: z.object({ id }),
};

const note = z.object({ id: z.string(), text: z.string(), pinned: z.boolean(), createdAt: z.string() });

const SUBJECTS: Record<NoteScope, string> = {
  agent: 'Your own notes',
  user: 'Notes about this user',
  tenant: 'Notes that all agents and users share',
};

/** A toolset to `save`, `search`, `pin` and `delete` notes that outlast runs. It needs no handlers. */
export function notes(name: string, options: NotesOptions): ToolsetDefinition<Record<Action, ToolDefinition>> {
  // JavaScript may give no options at all, which the design's check then reports.
  const given: NotesOptions = { ...options };
  const { scope, description = SUBJECTS[scope], approval, awaitTimeout, tags, limit = 10, ...rest } = given;
  const served = (action: Action, does: string, own: Omit<ToolOptions, 'description'>): ToolDefinition => ({
    ...tool({ description: `${does}. These are: ${description}`, args: noteArgs[action], ...own }),
    origin: { kind: 'memory', serves: 'notes', action, scope, limit, ...rest },
  });
  const write = { approval, awaitTimeout };
  const tools = {
    save: served('save', 'Save a note for later conversations', { ...write, returns: note }),
    search: served('search', 'Find saved notes', { returns: z.object({ notes: z.array(note) }) }),
    pin: served('pin', 'Pin a note that matters in every conversation, or unpin it', { ...write, returns: note }),
    delete: served('delete', 'Delete a note that is wrong or out of date', { ...write, returns: z.object({ id }) }),
  };
  return toolset(name, { description, tags, tools });
}
