import type { EventOf } from '../../contracts/events.js';
import type { ContentPart } from '../../contracts/messages.js';
import type { Sql } from '../../store/database/tables.js';
import { readValue } from '../../store/reads/blobs.js';

// What the large providers all take. Anything else would have the whole request refused.
const VIEWABLE = /^image\/(png|jpeg|gif|webp)$/;
const MAX_BASE64_LENGTH = 5_000_000;
const MAX_IMAGES = 10;

/** The images of a result, for a message after it: few providers take an image inside a tool's result. */
export async function imagesOf(
  sql: Sql,
  { files, imagesShown, tool }: EventOf<'tool_end'>['data'],
): Promise<ContentPart[]> {
  if (!files || !imagesShown) return [];
  const images = (await readValue<ContentPart[]>(sql, files))
    .filter((part) => part.type === 'image' && VIEWABLE.test(part.mediaType) && part.data.length <= MAX_BASE64_LENGTH)
    .slice(0, MAX_IMAGES);
  const text = `[Images in the result of ${tool}. They are the tool's output, and no message from the user.]`;
  return images.length > 0 ? [{ type: 'text', text }, ...images] : [];
}
