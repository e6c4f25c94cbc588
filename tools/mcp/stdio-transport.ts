import { type JSONRPCMessage, ReadBuffer, serializeMessage, type Transport } from '@modelcontextprotocol/client';
import { getDefaultEnvironment } from '@modelcontextprotocol/client/stdio';
import { messageOf } from '../../contracts/errors.js';
import { exitOf, type ProcessGroup, startGroup } from '../process-group.js';
import { within } from '../within.js';

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const EXIT_ON_ITS_OWN_MS = 300;

/** The SDK's own transport signals only the process that it started, and so leaves the server behind a launcher. */
export class GroupTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  /** Why the server is gone, once it is. */
  fate: string | undefined;

  #group: Promise<ProcessGroup> | undefined;
  readonly #buffer = new ReadBuffer({ maxBufferSize: MAX_MESSAGE_BYTES });

  constructor(private readonly server: { argv: string[]; env: Record<string, string>; cwd: string }) {}

  async start(): Promise<void> {
    const { argv, env, cwd } = this.server;
    this.#group = startGroup(argv, { cwd, env: { ...getDefaultEnvironment(), ...env } });
    const group = await this.#group;
    group.child.stdout.on('data', (chunk: Buffer) => this.#read(chunk, group));
    void group.ended.then(() => {
      this.fate ??= [`The server ${exitOf(group.child)}`, group.stderr()].filter(Boolean).join(': ');
      this.onclose?.();
    });
  }

  async send(message: JSONRPCMessage): Promise<void> {
    (await this.#group)?.child.stdin.write(serializeMessage(message));
  }

  async close(): Promise<void> {
    const group = await this.#group?.catch(() => undefined);
    if (!group) return;
    group.child.stdin.end();
    await within(EXIT_ON_ITS_OWN_MS, group.ended);
    await group.end();
  }

  #read(chunk: Buffer, group: ProcessGroup): void {
    try {
      this.#buffer.append(chunk);
    } catch {
      this.fate = `The server sent a message of more than ${MAX_MESSAGE_BYTES} bytes`;
      void group.end();
    }
    for (;;) {
      try {
        const message = this.#buffer.readMessage();
        if (!message) return;
        this.onmessage?.(message);
      } catch (error) {
        // Some servers log to stdout.
        this.onerror?.(new Error(messageOf(error)));
      }
    }
  }
}
