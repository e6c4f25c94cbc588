import type { ContentBlock } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { type ContentPart, contentPartSchema } from '../../contracts/messages.js';
import type { Run } from '../../contracts/run.js';
import { isToolFlow } from '../../dsl/flow/tool-as-flow.js';
import type { Backend } from './backend.js';

function blockOf(part: ContentPart, uri: string): ContentBlock {
  if (part.type === 'text') return part;
  const { type, data, mediaType: mimeType } = part;
  if (type === 'image') return { type, data, mimeType };
  if (mimeType.startsWith('audio/')) return { type: 'audio', data, mimeType };
  return { type: 'resource', resource: { uri, mimeType, blob: data } };
}

/** What another MCP server sent along with an exposed tool's result. It is in the call's event, and not in the output. */
export async function filesOf({ runs, blobs }: Backend['api'], { id, agent, status }: Run): Promise<ContentBlock[]> {
  if (status !== 'completed' || !isToolFlow(agent)) return [];
  const { events } = await runs.events(id, { limit: 1_000 });
  const blobId = events.find((event) => event.type === 'tool_end')?.data.files?.$blob;
  if (!blobId) return [];
  const parts = z.array(contentPartSchema).parse(await blobs.get(blobId));
  return parts.map((part, index) => blockOf(part, `runtree://blobs/${blobId}/${index}`));
}
