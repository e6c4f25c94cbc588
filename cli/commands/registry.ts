import { Command, Option } from 'commander';
import type { RegistryEntry, RegistryTool } from '../../contracts/registry.js';
import { badUsage } from '../failure.js';
import { cursorOption, type JsonFlag, jsonOption, limitOption, type PageFlags } from '../options.js';
import { safeLine } from '../output/safe-text.js';
import { type Columns, formatTable, printPage } from '../output/table.js';
import { notify, print, printJson } from '../output/terminal.js';
import { TARGET_HELP, withTarget } from '../target/with-target.js';

type ListFlags = PageFlags & { tag?: string; healthy?: true; unhealthy?: true };

const healthOf = ({ healthy }: RegistryEntry): string => (healthy ? 'healthy' : 'unhealthy');

const COLUMNS: Columns<RegistryEntry> = {
  TOOLSET: (entry) => entry.name,
  VERSION: (entry) => entry.version,
  HEALTH: healthOf,
  INSTANCES: (entry) => entry.instances.length,
  TOOLS: (entry) => entry.tools?.length,
  IMPORT: (entry) => entry.importedFrom?.source,
  DESCRIPTION: (entry) => safeLine(entry.description, 60),
};

const TOOL_COLUMNS: Columns<RegistryTool> = {
  TOOL: (tool) => tool.name,
  APPROVAL: (tool) => (tool.approval ? 'yes' : 'no'),
  DESCRIPTION: (tool) => safeLine(tool.description, 80),
};

export function registryCommand(): Command {
  const registry = new Command('registry')
    .description('see the toolsets that providers have published')
    .addHelpText('after', TARGET_HELP);
  withFilters(registry.command('list'))
    .description('list toolsets, one row for each version')
    .action((flags: ListFlags) => list(undefined, flags));
  withFilters(registry.command('search'))
    .description('list the toolsets that have all these words in their names, descriptions, tags or tools')
    .argument('<words...>')
    .action((words: string[], flags: ListFlags) => list(words.join(' '), flags));
  registry
    .command('show')
    .description("show a toolset's instances and tools; --json adds the schemas")
    .argument('<toolset>', 'a name, for its highest version; or name@version, which may be a range')
    .addOption(jsonOption())
    .action((toolset: string, { json }: JsonFlag) =>
      withTarget(async ({ api }) => {
        const entry = await api.registry.get(...nameAndVersion(toolset));
        if (json) printJson(entry);
        else print(describe(entry));
      }),
    );
  registry
    .command('remove')
    .description('remove one version; a provider that is still running publishes it again')
    .argument('<toolset>', 'name@version')
    .action(async (toolset: string) => {
      const [name, version] = nameAndVersion(toolset);
      if (!version) throw badUsage(`Say which version, as in ${name}@1.0.0.`);
      await withTarget(({ api }) => api.registry.remove(name, version));
      notify(`Removed ${toolset}.`);
    });
  return registry;
}

function withFilters(command: Command): Command {
  return command
    .option('--tag <tag>', 'only those with this tag')
    .option('--healthy', 'only those with an instance')
    .addOption(new Option('--unhealthy', 'only those without').conflicts('healthy'))
    .addOption(limitOption())
    .addOption(cursorOption())
    .addOption(jsonOption());
}

function list(q: string | undefined, { json, unhealthy, ...flags }: ListFlags): Promise<void> {
  const query = { ...flags, q, healthy: unhealthy ? false : flags.healthy };
  return withTarget(async ({ api }) => printPage(await api.registry.list(query), 'toolsets', COLUMNS, { json }));
}

function nameAndVersion(text: string): [name: string, version: string | undefined] {
  const [name = '', ...rest] = text.split('@');
  return [name, rest.join('@') || undefined];
}

function describe(entry: RegistryEntry): string {
  const { name, version, description, tags, tools, instances, packages, importedFrom: from } = entry;
  const lines = [
    `${name}@${version} is ${healthOf(entry)}`,
    description,
    tags.length > 0 ? `Tags: ${tags.join(', ')}` : '',
    from ? `Imported: ${from.name} from ${from.source}, at ${from.syncedAt}` : '',
    ...instances.map(({ url, expiresAt }) => `Instance: ${url}${expiresAt ? `, leased until ${expiresAt}` : ''}`),
    ...packages.map((id) => `Package, never run: ${id}`),
  ];
  const summary = lines.filter(Boolean).map((line) => safeLine(line, 2_000));
  return [...summary, ...(tools ? ['', formatTable(tools, TOOL_COLUMNS)] : [])].join('\n');
}
