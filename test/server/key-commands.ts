import { Command } from 'commander';
import { keysCommand } from '../../cli/commands/keys.js';
import { providerKeysCommand } from '../../cli/commands/provider-keys.js';

// The two commands as a program of their own, so that a test can run them from the sources.
await new Command().addCommand(keysCommand()).addCommand(providerKeysCommand()).parseAsync();
