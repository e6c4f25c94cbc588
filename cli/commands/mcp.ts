import { Command } from 'commander';
import { TARGET_HELP } from '../target/with-target.js';

const HELP = `
Offers what \`mcp.expose\` in the config names. An MCP client starts this command, and ends it by closing its input.
${TARGET_HELP}

Example, in a client's settings:
  { "mcpServers": { "shop": { "command": "sh", "args": ["-c", "cd /srv/shop && exec npx runtree mcp"] } } }`;

export function mcpCommand(): Command {
  return new Command('mcp')
    .description('serve the exposed agents and tools over MCP, on standard input and output')
    .addHelpText('after', HELP)
    .action(async () => (await import('../mcp/serve-stdio.js')).serveOverStdio());
}
