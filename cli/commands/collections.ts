import { Command, Option } from 'commander';
import type { Collection, KnowledgeSource } from '../../contracts/memory.js';
import { cursorOption, type JsonFlag, jsonOption, limitOption, type PageFlags, wholeNumber } from '../options.js';
import { safeLine } from '../output/safe-text.js';
import { type Columns, printPage } from '../output/table.js';
import { notify, print, printJson } from '../output/terminal.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

const COLLECTIONS: Columns<Collection> = {
  COLLECTION: (collection) => collection.name,
  SOURCES: (collection) => collection.sources,
  CHUNKS: (collection) => collection.chunks,
};

const SOURCES: Columns<KnowledgeSource> = {
  SOURCE: (source) => source.name,
  CHUNKS: (source) => source.chunks,
  EMBEDDING: (source) => source.embedding,
  UPDATED: (source) => source.updatedAt,
};

export function collectionsCommand(): Command {
  const collections = new Command('collections')
    .description('list, search and delete what `ingest` has loaded')
    .addHelpText('after', TARGET_HELP);
  collections
    .command('list')
    .description('list collections')
    .addOption(jsonOption())
    .action((flags: JsonFlag) =>
      withTarget(async ({ api }) => printPage(await api.memory.collections.list(), 'collections', COLLECTIONS, flags)),
    );
  collections
    .command('show <collection>')
    .description("list a collection's sources")
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption())
    .action((name: string, { json, ...query }: PageFlags) =>
      withTarget(async ({ api }) =>
        printPage(await api.memory.sources.list(name, query), 'sources', SOURCES, { json }),
      ),
    );
  collections
    .command('search <collection> <query>')
    .description('print the passages that an agent would find')
    .addOption(new Option('--limit <n>', 'the most passages (default: 5)').argParser(wholeNumber(1, 50)))
    .addOption(jsonOption())
    .action(search);
  collections
    .command('delete <collection> [source]')
    .description('delete a collection, or one of its sources')
    .action((name: string, source: string | undefined) =>
      withTarget(async ({ api: { memory } }) => {
        await (source === undefined ? memory.collections.delete(name) : memory.sources.delete(name, source));
        notify(source === undefined ? `Deleted the collection ${name}.` : `Deleted ${source} from ${name}.`);
      }),
    );
  return collections;
}

function search(name: string, query: string, { json, limit }: JsonFlag & { limit?: number }): Promise<void> {
  return withTarget(async ({ api }) => {
    const result = await api.memory.search({ collections: [name], query, limit });
    if (json) return printJson(result);
    if (result.passages.length === 0) notify('No passages.');
    for (const { source, heading, text } of result.passages)
      print(`${safeLine(heading ? `${source}: ${heading}` : source, 500)}\n${text.replace(/^(?=.)/gm, '    ')}\n`);
  });
}
