import type { AgentInfo } from '../../../contracts/api.js';
import type { ErrorInfo } from '../../../contracts/errors.js';
import type { Ask, Update } from '../updates.js';
import type { UiPart } from './input.js';

type Of<Type extends Update['type']> = Extract<Update, { type: Type }>;

const textOf = ({ code, message }: ErrorInfo): string => `${code}: ${message}`;

export const errorChunk = (error: ErrorInfo): object => ({ type: 'error', errorText: textOf(error) });

/**
 * Turns updates into the chunks of one UI message, leaving out the parts that the client already has.
 *
 * `providerExecuted` is false only while a call is the client's to answer. That keeps `onToolCall` from seeing the
 * server's calls, and `sendAutomaticallyWhen` from sending an answer for ever.
 */
export class UiChunks {
  readonly #agent: AgentInfo;
  readonly #tools = new Map<string, Partial<UiPart>>();
  readonly #children = new Map<string, object>();
  /** The steps whose text the client has in full. */
  readonly #spoken = new Set<number>();
  #step = 0;
  #stepOpen = false;
  #textId: string | undefined;
  #texts = 0;

  constructor(agent: AgentInfo, held: UiPart[]) {
    this.#agent = agent;
    for (const part of held) {
      if (part.type === 'step-start') this.#step++;
      if (part.toolCallId) this.#tools.set(part.toolCallId, part);
      if (part.type === 'text' && part.state === 'done' && !part.providerMetadata?.runtree?.void) {
        this.#spoken.add(this.#step);
      }
    }
  }

  async *of(runId: string, updates: AsyncIterable<Update>): AsyncGenerator<object | string, void> {
    yield { type: 'start', messageId: runId };
    for await (const update of updates) {
      if (update.type === 'text' || update.type === 'call') yield* this.#reach(update.step);
      yield* this.#translate(update);
    }
    yield '[DONE]';
  }

  #translate(update: Update): Iterable<object> {
    switch (update.type) {
      case 'text':
        return this.#text(update);
      case 'retract':
        // No chunk removes text, so the part is marked for the page to hide.
        return this.#endText({ runtree: { void: true } });
      case 'call':
        return this.#call(update);
      case 'result':
        return this.#result(update);
      case 'progress': {
        const data = { toolCallId: update.callId, progress: update.progress };
        return [{ type: 'data-progress', data, transient: true }];
      }
      case 'waiting':
        return [...update.asks.flatMap((ask) => [...this.#ask(ask)]), ...this.#finish('tool-calls')];
      case 'completed': {
        const typed = this.#agent.output ? [{ type: 'data-output', id: 'output', data: update.output }] : [];
        return [...typed, ...this.#finish('stop')];
      }
      case 'canceled':
        return [...this.#endStep(), { type: 'abort', reason: 'The run was canceled.' }];
      case 'failed':
        return [...this.#endStep(), errorChunk(update.error)];
    }
  }

  /** Every step gets its part, so that counting them tells a later request where the client is. */
  *#reach(step: number): Generator<object> {
    for (; this.#step < step; this.#step++) {
      yield* this.#endStep();
      yield { type: 'start-step' };
      this.#stepOpen = true;
    }
  }

  *#endStep(): Generator<object> {
    if (this.#stepOpen) yield { type: 'finish-step' };
    this.#stepOpen = false;
  }

  #finish(finishReason: string): object[] {
    return [...this.#endStep(), { type: 'finish', finishReason }];
  }

  *#text({ step, text, done }: Of<'text'>): Generator<object> {
    if (this.#spoken.has(step)) return;
    if (!this.#textId) {
      this.#textId = `text-${++this.#texts}`;
      yield { type: 'text-start', id: this.#textId };
    }
    if (text) yield { type: 'text-delta', id: this.#textId, delta: text };
    if (done) yield* this.#endText();
  }

  *#endText(providerMetadata?: object): Generator<object> {
    if (this.#textId) yield { type: 'text-end', id: this.#textId, providerMetadata };
    this.#textId = undefined;
  }

  *#call(call: Of<'call'>): Generator<object> {
    const { callId, tool, args, hint, childRunId } = call;
    // As a tool part without output, a waiting child would keep the SDK from sending the answer that it waits for.
    if (childRunId) {
      const child = { agent: tool, runId: childRunId, input: args, hint };
      this.#children.set(callId, child);
      yield { type: 'data-agent', id: callId, data: { ...child, status: 'running' } };
    } else if (!this.#tools.has(callId)) yield this.#input(call, true);
  }

  #input(call: Pick<Of<'call'>, 'callId' | 'tool' | 'args' | 'hint'>, providerExecuted: boolean): object {
    const { callId: toolCallId, tool: toolName, args: input, hint: title } = call;
    this.#tools.set(toolCallId, { state: 'input-available', providerExecuted });
    return { type: 'tool-input-available', toolCallId, toolName, input, title, providerExecuted };
  }

  *#ask(ask: Ask): Generator<object> {
    const held = this.#tools.get(ask.callId);
    if (ask.kind !== 'approval') {
      if (held?.providerExecuted !== false) yield this.#input(ask, false);
      return;
    }
    if (!held) yield this.#input(ask, true);
    if (held?.approval?.id !== ask.id)
      yield { type: 'tool-approval-request', approvalId: ask.id, toolCallId: ask.callId };
  }

  *#result({ callId: toolCallId, result, error, ui }: Of<'result'>): Generator<object> {
    const child = this.#children.get(toolCallId);
    if (child) {
      yield { type: 'data-agent', id: toolCallId, data: { ...child, status: error ? 'failed' : 'completed', error } };
    }
    const held = this.#tools.get(toolCallId);
    if (!held || (held.providerExecuted && held.state?.startsWith('output-'))) return;
    const call = { toolCallId, providerExecuted: true };
    if (error?.code === 'denied' && held.approval?.approved === false) yield { type: 'tool-output-denied', toolCallId };
    else if (error) yield { type: 'tool-output-error', ...call, errorText: textOf(error) };
    else {
      // A descendant's result is hidden, but the client may have given it.
      const output = result ?? held.output ?? null;
      yield { type: 'tool-output-available', ...call, output, toolMetadata: ui === undefined ? undefined : { ui } };
    }
  }
}
