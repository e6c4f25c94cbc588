import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { safeJson, safeText } from './safe-text.js';

let clearDrawing: (() => void) | undefined;

/** Names the function that erases a live drawing, so that other output lands above it and not inside it. */
export function beforeWriting(clear: (() => void) | undefined): void {
  clearDrawing = clear;
}

function write(stream: NodeJS.WriteStream, line: string): void {
  clearDrawing?.();
  stream.write(`${line}\n`);
}

/** A command's result, on standard output. */
export function print(text: string): void {
  write(process.stdout, safeText(text));
}

export function printJson(value: unknown): void {
  write(process.stdout, safeJson(value));
}

/** A remark for the person, on standard error. */
export function notify(text: string): void {
  write(process.stderr, safeText(text));
}

/** Sends what a project's handlers log to standard error, where it cannot mix with a command's result. */
export function divertConsole(): void {
  const stream = new Writable({
    write(chunk: Buffer, _encoding, done): void {
      notify(chunk.toString().replace(/\n$/, ''));
      done();
    },
  });
  Object.assign(console, new Console(stream));
}

/** `process.exit` drops what a pipe has not yet taken. */
export async function exitWhenFlushed(): Promise<never> {
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}
