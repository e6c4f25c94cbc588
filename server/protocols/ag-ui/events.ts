import type { ErrorInfo } from '../../../contracts/errors.js';
import { answerSchemaOf, promptOf } from '../asks.js';
import type { Ask, Update } from '../updates.js';
import type { Message, RunInput } from './input.js';

type Of<Type extends Update['type']> = Extract<Update, { type: Type }>;

export const runError = ({ code, message }: ErrorInfo): object => ({ type: 'RUN_ERROR', code, message });

function interruptOf(ask: Ask): object {
  const { id, kind, agent, tool, args, callId, expiresAt } = ask;
  return {
    id,
    reason: kind === 'approval' ? 'tool_call' : 'input_required',
    message: promptOf(ask),
    toolCallId: callId,
    responseSchema: answerSchemaOf(ask),
    ...(expiresAt && { expiresAt }),
    metadata: { kind, agent, tool, args },
  };
}

/** Turns updates into AG-UI events. It mirrors the client's messages, to leave out what the client already has. */
export class AgUiEvents {
  readonly #runId: string;
  readonly #ids: { threadId: string; runId: string };
  readonly #messages: Map<string, Message>;
  /** Whether each call that the client has also has its result. */
  readonly #settled = new Map<string, boolean>();
  #writing: Message | undefined;
  #step = 0;
  /** The last step that is known to have text. */
  #spokenStep = 0;

  constructor(runId: string, input: RunInput) {
    this.#runId = runId;
    this.#ids = { threadId: input.threadId, runId: input.runId };
    this.#messages = new Map(input.messages.map((message) => [message.id, message]));
    for (const { toolCalls, toolCallId } of input.messages) {
      for (const { id } of toolCalls ?? []) this.#settled.set(id, false);
      if (toolCallId) this.#settled.set(toolCallId, true);
    }
  }

  async *of(updates: AsyncIterable<Update>): AsyncGenerator<object, void> {
    yield { type: 'RUN_STARTED', ...this.#ids, metadata: { runtree: { runId: this.#runId } } };
    for await (const update of updates) yield* this.#translate(update);
  }

  get #messageId(): string {
    return `${this.#runId}-${this.#step}`;
  }

  #translate(update: Update): Iterable<object> {
    if (update.type === 'text' || update.type === 'call') this.#step = update.step;
    switch (update.type) {
      case 'text':
        return this.#text(update);
      case 'retract':
        return [...this.#endText(), this.#snapshotWithoutStep()];
      case 'call':
        return this.#call(update);
      case 'result':
        return this.#result(update);
      case 'progress':
        return [{ type: 'CUSTOM', name: 'progress', value: { toolCallId: update.callId, progress: update.progress } }];
      case 'waiting':
        return this.#wait(update.asks);
      case 'completed':
        return [{ ...this.#finished({ type: 'success' }), result: update.output ?? undefined }];
      case 'canceled':
        return [this.#finished({ type: 'cancelled' })];
      case 'failed':
        return [runError(update.error)];
    }
  }

  *#text({ text, done }: Of<'text'>): Generator<object> {
    const messageId = this.#messageId;
    this.#spokenStep = this.#step;
    if (!this.#writing) {
      const held = this.#messages.get(messageId);
      if (held?.toolCalls?.length || (done && held?.content === text)) return;
      // What a broken stream left behind may be of another attempt.
      if (held) yield this.#snapshotWithoutStep();
      this.#writing = { id: messageId, role: 'assistant', content: '' };
      this.#messages.set(messageId, this.#writing);
      yield { type: 'TEXT_MESSAGE_START', messageId, role: 'assistant' };
    }
    this.#writing.content += text;
    if (text) yield { type: 'TEXT_MESSAGE_CONTENT', messageId, delta: text };
    if (done) yield* this.#endText();
  }

  *#endText(): Generator<object> {
    if (this.#writing) yield { type: 'TEXT_MESSAGE_END', messageId: this.#writing.id };
    this.#writing = undefined;
  }

  /** A snapshot is the protocol's one way to take a message back. */
  #snapshotWithoutStep(): object {
    this.#messages.delete(this.#messageId);
    return { type: 'MESSAGES_SNAPSHOT', messages: [...this.#messages.values()] };
  }

  *#call({
    callId: toolCallId,
    tool,
    args,
    hint,
  }: Pick<Of<'call'>, 'callId' | 'tool' | 'args' | 'hint'>): Generator<object> {
    if (this.#settled.has(toolCallId)) return;
    this.#settled.set(toolCallId, false);
    const id = this.#messageId;
    if (this.#messages.get(id)?.content && this.#spokenStep !== this.#step) yield this.#snapshotWithoutStep();
    const message = this.#messages.get(id) ?? { id, role: 'assistant' };
    const delta = JSON.stringify(args);
    const metadata = hint === undefined ? undefined : { hint };
    const call = { id: toolCallId, type: 'function', function: { name: tool, arguments: delta }, metadata };
    this.#messages.set(id, { ...message, toolCalls: [...(message.toolCalls ?? []), call] });
    yield { type: 'TOOL_CALL_START', toolCallId, toolCallName: tool, parentMessageId: id, metadata };
    yield { type: 'TOOL_CALL_ARGS', toolCallId, delta };
    yield { type: 'TOOL_CALL_END', toolCallId };
  }

  *#result({ callId: toolCallId, result, error, ui }: Of<'result'>): Generator<object> {
    if (this.#settled.get(toolCallId) !== false) return;
    const id = `${toolCallId}-result`;
    const content = JSON.stringify(error ? { error } : result);
    const fields = { role: 'tool', toolCallId, content, metadata: ui === undefined ? undefined : { ui } };
    this.#messages.set(id, { id, ...fields });
    yield { type: 'TOOL_CALL_RESULT', messageId: id, ...fields };
  }

  /** People are asked by interrupts. An external tool is what the protocol calls a frontend tool. */
  *#wait(asks: Ask[]): Generator<object> {
    for (const ask of asks) yield* this.#call(ask);
    const interrupts = asks.filter(({ kind }) => kind !== 'external').map(interruptOf);
    yield this.#finished(
      interrupts.length > 0
        ? { type: 'interrupt', interrupts }
        : { type: 'success', pendingToolCallIds: asks.map(({ callId }) => callId) },
    );
  }

  #finished(outcome: object): object {
    return { type: 'RUN_FINISHED', ...this.#ids, outcome };
  }
}
