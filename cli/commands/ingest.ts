import { Command, InvalidArgumentError } from 'commander';
import { nameSchema } from '../../contracts/requests.js';
import { encodingNamed } from '../ingest/decode-document.js';
import { findFiles } from '../ingest/find-files.js';
import { type IngestFlags, ingestFiles } from '../ingest/ingest-files.js';
import { jsonOption, wholeNumber } from '../options.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

export function ingestCommand(): Command {
  return new Command('ingest')
    .description('load Markdown, text and HTML files into a collection that agents can search')
    .argument('<collection>', 'the collection, which is made if it is new', parseCollection)
    .argument('<paths...>', 'files and folders')
    .option('--encoding <name>', 'for files that are not Unicode and declare none, such as shift_jis', parseEncoding)
    .option('--chunk-size <n>', 'the most characters in a chunk (default: 1200)', wholeNumber(200, 8_000))
    .option('--force', 'load unchanged files again')
    .option('--prune', "delete the sources of these folders' files that no longer exist")
    .addOption(jsonOption('print one line of JSON for each file'))
    .addHelpText('after', TARGET_HELP)
    .action(async (collection: string, paths: string[], flags: IngestFlags) => {
      const found = await findFiles(paths);
      await withTarget(({ api }) => ingestFiles(api.memory, collection, found, flags));
    });
}

function parseCollection(name: string): string {
  const [issue] = nameSchema.safeParse(name).error?.issues ?? [];
  if (issue) throw new InvalidArgumentError(`${issue.message}.`);
  return name;
}

function parseEncoding(label: string): string {
  const encoding = encodingNamed(label);
  if (encoding) return encoding;
  throw new InvalidArgumentError('Expected an encoding such as windows-1251, iso-8859-2, shift_jis or gbk.');
}
