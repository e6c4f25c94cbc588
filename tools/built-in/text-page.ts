import { z } from 'zod';
import { ToolError } from '../../contracts/errors.js';
import { head } from '../../contracts/text.js';

export const pageArgs = {
  offset: z.int().min(0).optional().describe('The character to start at: `next` of the page before'),
  length: z.int().min(2).max(100_000).optional().describe('The most characters to give. Default 20,000'),
};

export const pageFields = {
  text: z.string(),
  next: z.int().nullable().describe('The offset of the next page, or null at the end'),
};

export function pageOf(whole: string, offset = 0, length = 20_000): { text: string; next: number | null } {
  if (offset > whole.length)
    throw new ToolError(`The offset is past the end: the text has ${whole.length} characters.`);
  const text = head(whole.slice(offset), length);
  const end = offset + text.length;
  return { text, next: end < whole.length ? end : null };
}
