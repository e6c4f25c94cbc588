export type {
  AgentInfo,
  Answer,
  Api,
  Await,
  EventPage,
  FollowOptions,
  ProviderKey,
  Schedule,
  ScheduleRequest,
  Session,
  StartRequest,
  UsageQuery,
  UsageRow,
} from '../contracts/api.js';
export { type BlobRef, isBlobRef } from '../contracts/blobs.js';
export { type ErrorCode, type ErrorInfo, RuntreeError } from '../contracts/errors.js';
export type { EventOf, LoggedEvent, RunEvent } from '../contracts/events.js';
export { applyEvent, foldEvents, type LiveCall, type LiveRun, type LiveTree } from '../contracts/fold.js';
export type { Json } from '../contracts/json.js';
export type {
  Collection,
  IngestRequest,
  IngestResult,
  KnowledgeSource,
  Note,
  NoteQuery,
  NoteRequest,
  NoteScope,
  Passage,
  SearchRequest,
  SearchResult,
} from '../contracts/memory.js';
export type { Content, ContentPart } from '../contracts/messages.js';
export type { Lease, LeaseRequest, RegistryEntry, ToolsetManifest, ToolsetQuery } from '../contracts/registry.js';
export type { Profile } from '../contracts/requests.js';
export type { Run, RunStatus, RunTree } from '../contracts/run.js';
export type { Scope } from '../contracts/scopes.js';
export type { Identity, Token, TokenRequest } from '../contracts/tokens.js';
export type { Usage } from '../contracts/usage.js';
export { createClient } from './create-client.js';
export type { AgentRun, Client, ClientEvent, ClientOptions, DesignTypes, RunId } from './types.js';
