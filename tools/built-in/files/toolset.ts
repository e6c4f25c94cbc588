import { z } from 'zod';
import { tool, toolset } from '../../../dsl/builders.js';
import type { ToolOptions, ToolsetDefinition } from '../../../dsl/definitions.js';
import { pageArgs, pageFields } from '../text-page.js';
import type { NameOption } from '../toolset-types.js';

const path = z.string().min(1).max(4_096).describe('Relative to the root folder');
const start = z.string().max(4_096).optional().describe('Relative to the root folder. Default: the root');
const glob = z.string().min(1).max(200).optional().describe('Only paths below `path` that fit, such as **/*.md');

const tools = {
  read: tool({
    description: 'Read a text file, a page at a time',
    tags: ['read'],
    args: z.object({
      path,
      line: z.int().min(1).optional().describe('The line to start at, where there is no offset'),
      ...pageArgs,
    }),
    returns: z.object({ ...pageFields, warning: z.string().optional() }),
    display: { call: 'Reading {path}' },
  }),
  list: tool({
    description: 'List a folder or, with a glob, all that fits below it',
    tags: ['read'],
    args: z.object({ path: start, glob, offset: z.int().min(0).optional().describe('`next` of the page before') }),
    returns: z.object({
      entries: z.array(z.object({ path: z.string(), type: z.enum(['file', 'folder', 'link', 'other']) })),
      next: z.int().nullable(),
    }),
    timeout: '1m',
  }),
  search: tool({
    description: 'Find the lines that hold a text, in a file or in all text files below a folder',
    tags: ['read'],
    args: z.object({
      pattern: z.string().min(1).max(1_000),
      regex: z.boolean().optional().describe('Take the pattern as a JavaScript regular expression'),
      caseSensitive: z.boolean().optional(),
      path: start,
      glob,
      limit: z.int().min(1).max(500).optional().describe('The most lines to give. Default 50'),
    }),
    returns: z.object({
      matches: z.array(z.object({ path: z.string(), line: z.int(), text: z.string() })),
      more: z.boolean().describe('Whether more lines match'),
      skipped: z.int().describe('The files that were binary, too large or not readable'),
    }),
    timeout: '1m',
    display: { call: 'Searching for {pattern}' },
  }),
  write: tool({
    description: 'Create a text file with its folders, or replace all of its text',
    tags: ['write'],
    args: z.object({ path, content: z.string() }),
    returns: z.object({ bytes: z.int() }),
    display: { call: 'Writing {path}' },
  }),
  edit: tool({
    description: 'Replace an exact piece of text in a file',
    tags: ['write'],
    args: z.object({
      path,
      oldText: z.string().min(1).describe('Must occur exactly once, unless `all` is set'),
      newText: z.string(),
      all: z.boolean().optional().describe('Replace every occurrence'),
    }),
    returns: z.object({ replaced: z.int() }),
    // Made twice, an edit whose new text holds the old would be applied twice.
    atMostOnce: true,
    display: { call: 'Editing {path}' },
  }),
};

export type FileTools = typeof tools;

/** Text files below one folder. `approval` applies to `write` and `edit`. */
export function fileToolset({
  name = 'files',
  approval,
}: NameOption & Pick<ToolOptions, 'approval'> = {}): ToolsetDefinition<FileTools> {
  const write = { ...tools.write, options: { ...tools.write.options, approval } };
  const edit = { ...tools.edit, options: { ...tools.edit.options, approval } };
  return toolset(name, { description: 'Text files below one folder', tools: { ...tools, write, edit } });
}
