import type { LanguageModelV3StreamPart, LanguageModelV3StreamResult, SharedV3Warning } from '@ai-sdk/provider';
import { messageOf } from '../contracts/errors.js';
import { classifyError } from './classify-error.js';
import type { Failure } from './failure.js';
import type { ParsedOptions } from './options-schema.js';
import type { ReplyDraft } from './reply-draft.js';

/** One package reports as an error what the others leave to us, and what a model may opt out of. */
const NO_FINISH_REASON = /ended without a finish reason/;

export type StreamEnd = {
  /** False where the request was refused, or never arrived, and so costs nothing. */
  billable: boolean;
} & ({ kind: 'ended' | 'aborted' } | { kind: 'failed'; failure: Failure });

interface Reading {
  open(signal: AbortSignal): PromiseLike<LanguageModelV3StreamResult>;
  draft: ReplyDraft;
  deadlines: ParsedOptions['deadlines'];
  signal: AbortSignal;
  onWarning(warning: SharedV3Warning): void;
}

/** Reads one stream into the draft. It ends at a deadline or an abort even if the model ignores its signal. */
export async function readReply({ open, draft, deadlines, signal, onWarning }: Reading): Promise<StreamEnd> {
  if (signal.aborted) return { kind: 'aborted', billable: false };
  const request = new AbortController();
  let reader: ReadableStreamDefaultReader<LanguageModelV3StreamPart> | undefined;
  let interrupt: (end: StreamEnd) => void = () => {};
  const interrupted = new Promise<StreamEnd>((resolve) => {
    interrupt = resolve;
  });
  const onAbort = (): void => interrupt({ kind: 'aborted', billable: true });
  const deadline = (name: keyof typeof deadlines, what: string): NodeJS.Timeout => {
    const message = `${what} ${deadlines[name]} ms. If the model needs longer, raise its deadlines.${name}`;
    const end: StreamEnd = { kind: 'failed', billable: true, failure: { code: 'model_timeout', message } };
    return setTimeout(interrupt, deadlines[name], end);
  };
  const total = deadline('total', 'The reply was not finished after');
  const firstToken = deadline('firstToken', 'No token came within');
  let idle: NodeJS.Timeout | undefined;

  async function consume(): Promise<StreamEnd> {
    try {
      reader = (await open(request.signal)).stream.getReader();
      while (!request.signal.aborted) {
        const { done, value: part } = await reader.read();
        if (done || request.signal.aborted) break;
        if (part.type === 'error' && !NO_FINISH_REASON.test(messageOf(part.error))) throw part.error;
        if (part.type === 'stream-start') for (const warning of part.warnings ?? []) onWarning(warning);
        draft.add(part);
        // Neither a ping nor the opening of a block is a token: a model may think in silence long after that.
        if (draft.characters === 0 || String(part.type) === 'ping') continue;
        if (idle) idle.refresh();
        else {
          clearTimeout(firstToken);
          idle = deadline('idle', 'The reply fell silent for');
        }
      }
      return { kind: 'ended', billable: true };
    } catch (error) {
      return { kind: 'failed', billable: draft.characters > 0, failure: classifyError(error) };
    }
  }

  signal.addEventListener('abort', onAbort);
  const end = await Promise.race([interrupted, consume()]);
  signal.removeEventListener('abort', onAbort);
  for (const timer of [total, firstToken, idle]) clearTimeout(timer);
  if (end.kind !== 'ended') {
    request.abort();
    reader?.cancel().catch(() => {});
  }
  return end;
}
