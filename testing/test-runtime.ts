import type { Answer, Await, StartRequest } from '../contracts/api.js';
import { isBlobRef } from '../contracts/blobs.js';
import type { ErrorInfo } from '../contracts/errors.js';
import { RuntreeError } from '../contracts/errors.js';
import type { RunEvent } from '../contracts/events.js';
import type { Json } from '../contracts/json.js';
import type { Run, RunTree } from '../contracts/run.js';
import type { Config } from '../runtime/config.js';
import { createRuntime } from '../runtime/create-runtime.js';
import type { Runtime, RuntimeOptions } from '../runtime/runtime.js';

/** One call of a traced tree. Values are whole, however large. */
export interface TracedCall {
  agent: string;
  runId: string;
  tool: string;
  args: Json;
  result?: Json;
  error?: ErrorInfo;
}

/** A run that has ended, with all that happened in it. */
export interface Trace extends Run {
  children: RunTree[];
  /** The tree's log. */
  events: RunEvent[];
  /** The calls of all its runs, in the order in which they were made. */
  calls: TracedCall[];
}

export interface TraceOptions extends Omit<StartRequest, 'agent' | 'input'> {
  /** Stands in for the person. Without it, a run that waits for one is an error, and not a test that hangs. */
  onAwait?(open: Await): Answer | Promise<Answer>;
  /** Cancels the run, whose trace is then given as any other. */
  signal?: AbortSignal;
}

export interface TestRuntime extends Runtime {
  /** Starts a run and waits for its end, whatever its status. */
  run(agent: string, input: unknown, options?: TraceOptions): Promise<Trace>;
}

/** A runtime that needs no servers and writes no files, whatever the config and the environment name. */
export async function createTestRuntime(
  config: Config,
  options: Pick<RuntimeOptions, 'root' | 'sinks' | 'logger'> = {},
): Promise<TestRuntime> {
  const runtime = await createRuntime({
    ...options,
    config: { ...config, redisUrl: undefined, worker: { ...config.worker, drainTimeout: 1 } },
    env: { ...process.env, REDIS_URL: undefined },
    engine: 'memory',
    databaseUrl: 'file::memory:',
  });
  return {
    ...runtime,
    run: async (agent, input, { onAwait, signal, ...request } = {}) => {
      const { id } = await runtime.runs.start({ ...request, agent, input });
      // It fails only if the runtime is closed, which also ends the trace.
      const cancel = (): void => void runtime.runs.cancel(id).catch(() => {});
      if (signal?.aborted) cancel();
      signal?.addEventListener('abort', cancel);
      try {
        return await trace(runtime, id, onAwait);
      } catch (error) {
        await runtime.runs.cancel(id);
        throw error;
      } finally {
        signal?.removeEventListener('abort', cancel);
      }
    },
  };
}

async function trace(runtime: Runtime, id: string, onAwait: TraceOptions['onAwait']): Promise<Trace> {
  const whole = (value: Json): Promise<Json> | Json => (isBlobRef(value) ? runtime.blobs.get(value.$blob) : value);
  const events: RunEvent[] = [];
  const calls = new Map<string, TracedCall>();
  for await (const event of runtime.runs.follow(id)) {
    if (event.seq === undefined) continue;
    events.push(event);
    const { agent, runId, rootId } = event;
    if (event.type === 'tool_start') {
      calls.set(event.data.callId, { agent, runId, tool: event.data.tool, args: await whole(event.data.args) });
    } else if (event.type === 'tool_end') {
      const { callId, error, result = null } = event.data;
      Object.assign(calls.get(callId) ?? {}, error ? { error } : { result: await whole(result) });
    } else if (event.type === 'await_start') {
      const { awaitId, args, ...data } = event.data;
      if (!onAwait) {
        throw new RuntreeError(
          'invalid_request',
          `The run waits for an answer (${data.kind}, ${data.tool}). Pass \`onAwait\` to give one.`,
        );
      }
      const answer = await onAwait({
        ...data,
        id: awaitId,
        runId,
        rootId,
        agent,
        args: await whole(args),
        createdAt: event.at,
      });
      await runtime.awaits.answer(awaitId, answer).catch((error: unknown) => {
        // It timed out, or its run ended, and the trace will show that.
        if (!(error instanceof RuntreeError && error.code === 'await_closed')) throw error;
      });
    }
  }
  const { children } = await runtime.runs.tree(id);
  return { ...(await runtime.runs.get(id)), children, events, calls: [...calls.values()] };
}
