import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { AgentInfo, Api } from '../../contracts/api.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import type { ContentPart } from '../../contracts/messages.js';
import type { OnBusy } from '../../contracts/requests.js';
import type { Run } from '../../contracts/run.js';
import { shorten } from '../../contracts/text.js';
import type { ServiceApi } from '../../runtime/runtime.js';

export const agentParams = z.object({ agent: z.string() });

export type MessagePart = ContentPart | { type: 'data'; data: Json };

export interface UserMessage {
  /** The client's own id for the message. */
  id: string;
  sessionId: string;
  parts: MessagePart[];
}

const quoted = (name: string): string => JSON.stringify(shorten(name, 200));

export const digest = (...names: string[]): string => createHash('sha256').update(JSON.stringify(names)).digest('hex');

export async function findAgent(api: Api, name: string): Promise<AgentInfo> {
  const agent = (await api.agents.list()).agents.find((known) => known.name === name);
  if (agent) return agent;
  throw new RuntreeError('not_found', `There is no agent ${quoted(name)}. GET /v1/agents lists them.`);
}

/** The newest run of a session, if it is this agent's. */
export async function latestRun(api: Api, agent: AgentInfo, sessionId: string): Promise<Run | undefined> {
  return (await api.runs.list({ sessionId, limit: 1 })).runs.find((run) => run.agent === agent.name);
}

export function filePart(mediaType: string, data: string, filename?: string): ContentPart {
  const bare = mediaType.replace(/\s*;.*/s, '');
  if (bare.startsWith('image/')) return { type: 'image', mediaType: bare, data };
  return { type: 'file', mediaType: bare, data, ...(filename && { filename }) };
}

/** Fetching a URL would let any caller reach what the server can, so only `data:` URLs are read. */
export function filePartAt(url: string, mediaType?: string, filename?: string): ContentPart {
  const [head, declared = ''] = /^data:([^,]*);base64,/.exec(url) ?? [];
  if (head) return filePart(mediaType || declared, url.slice(head.length), filename);
  throw new RuntreeError('invalid_request', 'A file is given by URL, which is not fetched. Send its bytes as base64.');
}

function typedInput({ name }: AgentInfo, parts: MessagePart[]): Json {
  const values = parts.flatMap((part) => (part.type === 'data' ? [part.data] : []));
  const [only] = parts;
  const need = `The agent ${name} has typed input, so a message must hold one JSON value`;
  if (values.length === 1) return values[0] ?? null;
  if (parts.length !== 1 || only?.type !== 'text') throw new RuntreeError('invalid_request', `${need}.`);
  try {
    return JSON.parse(only.text);
  } catch (error) {
    throw new RuntreeError('invalid_request', `${need}: ${messageOf(error)}`);
  }
}

function messageInput(parts: MessagePart[]): Json {
  const content = parts.map((part) =>
    part.type === 'data' ? { type: 'text', text: JSON.stringify(part.data) } : part,
  );
  const [only] = content;
  return content.length === 1 && only && 'text' in only ? only.text : content;
}

/** Starts the run of a message. The message's id is the idempotency key, so the same message gives the same run. */
export async function startFor(api: ServiceApi, agent: AgentInfo, message: UserMessage, onBusy: OnBusy): Promise<Run> {
  const { id, sessionId, parts } = message;
  const input = agent.input ? typedInput(agent, parts) : messageInput(parts);
  const idempotencyKey = `message:${digest(agent.name, sessionId, id)}`;
  try {
    return (await api.submit({ agent: agent.name, input, sessionId, onBusy }, { idempotencyKey })).run;
  } catch (error) {
    if (!(error instanceof RuntreeError && error.code === 'idempotency_conflict')) throw error;
    const cause = 'was already sent with other content, and a transcript cannot be edited';
    throw new RuntreeError(error.code, `The message ${quoted(id)} ${cause}. Send a new message.`);
  }
}
