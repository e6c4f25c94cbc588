import { type Command, InvalidArgumentError, Option } from 'commander';
import type { StartRequest } from '../contracts/api.js';
import { busyModes, type OnBusy } from '../contracts/requests.js';

export interface StartFlags {
  session?: string;
  onBusy?: OnBusy;
  label?: Record<string, string>;
}

/** The options of every command that describes a run to start. */
export function withStartOptions(command: Command): Command {
  return command
    .option('--session <id>', 'share a transcript with the other runs of this session')
    .addOption(new Option('--on-busy <mode>', 'if the session has an active run (default: queue)').choices(busyModes))
    .option('--label <key=value>', 'a label that handlers see; may be repeated', addLabel);
}

export function startFields({ session, onBusy, label }: StartFlags): Omit<StartRequest, 'agent' | 'input'> {
  return { sessionId: session, onBusy, labels: label };
}

function addLabel(pair: string, labels: Record<string, string> = {}): Record<string, string> {
  const at = pair.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Expected key=value.');
  return { ...labels, [pair.slice(0, at)]: pair.slice(at + 1) };
}
