import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/client';
import { ToolError } from '../../contracts/errors.js';
import { isJsonObject } from '../../contracts/json.js';
import { type ContentPart, contentPartSchema } from '../../contracts/messages.js';
import type { RemoteCall } from '../../dsl/origin.js';
import type { SourceResult } from '../source-port.js';

/** Parts a server's answer into the call's result and its files. Throws `ToolError` if the tool says that it failed. */
export function readResult(answer: CallToolResult, call: RemoteCall): SourceResult {
  const { content = [], structuredContent: structured, isError } = answer;
  const files: ContentPart[] = [];
  const parts = content.map((block) => partOf(block, files));
  const texts = content.flatMap((block) => (block.type === 'text' ? block.text : []));
  if (isError) {
    const code = answer._meta?.['runtree/errorCode'];
    const message = texts.join('\n') || JSON.stringify(structured) || 'The tool failed, and gave no reason.';
    throw new ToolError(message, typeof code === 'string' && code ? { code } : {});
  }

  const plain = texts.length === content.length ? texts.join('\n') : parts;
  const rest = { files, showImages: call.showImages };
  if (structured === undefined || (call.result === 'content' && content.length > 0)) return { value: plain, ...rest };
  const wrapped = call.result === 'wrapped' && isJsonObject(structured) && Object.keys(structured).join() === 'result';
  return { value: wrapped ? structured.result : structured, ...rest };
}

/** Binary data goes to `files`, and leaves its type, size and index behind. */
function partOf(block: ContentBlock, files: ContentPart[]): object {
  const attach = (given: string, mimeType = ''): object => {
    const bytes = Buffer.from(given, 'base64');
    const stated = mimeType.split(';')[0]?.trim().toLowerCase() ?? '';
    const mediaType = /^[\w.+-]+\/[\w.+-]+$/.test(stated) ? stated : 'application/octet-stream';
    const type = mediaType.startsWith('image/') ? 'image' : 'file';
    const { data: file } = contentPartSchema.safeParse({ type, mediaType, data: bytes.toString('base64') });
    return { type, mediaType, size: bytes.length, ...(file && { file: files.push(file) - 1 }) };
  };
  switch (block.type) {
    case 'text':
      return { type: 'text', text: block.text };
    case 'image':
    case 'audio':
      return attach(block.data, block.mimeType);
    case 'resource_link': {
      const { uri, name, description, mimeType: mediaType } = block;
      return { type: 'link', uri, name, description, mediaType };
    }
    case 'resource': {
      const { resource } = block;
      const body =
        'text' in resource ? { type: 'text', text: resource.text } : attach(resource.blob, resource.mimeType);
      return { ...body, uri: resource.uri };
    }
  }
}
