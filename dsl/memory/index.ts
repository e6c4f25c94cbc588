export { type ConversationsOptions, conversations } from './conversations.js';
export { type KnowledgeOptions, knowledge } from './knowledge.js';
export { type NotesOptions, notes } from './notes.js';
export type { RecallOptions } from './recall.js';
