import type { FollowOptions, RunOperations } from '../../contracts/api.js';
import type { RunEvent } from '../../contracts/events.js';
import { parseRequest } from '../../contracts/issues.js';
import { eventQuerySchema, followQuerySchema, messageRequestSchema, runQuerySchema } from '../../contracts/requests.js';
import { isEnded, type Run } from '../../contracts/run.js';
import { stoppable } from '../../contracts/stoppable.js';
import type { Ledger } from '../../store/ledger.js';
import { listRuns, readRun, readTree } from '../../store/reads/runs.js';
import type { RunRecord } from '../../store/records.js';
import { setPaused, stopRun } from '../../store/writes/control.js';
import { cancellation } from '../../store/writes/end-run.js';
import type { Shortcut } from '../streams/index.js';
import { fork } from './fork.js';
import { sendMessage } from './messages.js';
import { changeRun, findRun, readCommitted, type Scope } from './scope.js';
import { submit } from './submit.js';

export function followRun(
  scope: Scope,
  id: string,
  { signal: stop, ...query }: FollowOptions,
  shortcut?: Shortcut,
): AsyncIterable<RunEvent> {
  return stoppable(async function* ({ signal }) {
    const options = parseRequest(followQuerySchema, query);
    yield* scope.streams.follow(await findRun(scope, id), { ...options, signal, shortcut });
  }, stop);
}

export function runOperations(scope: Scope): RunOperations {
  const { store, streams, tenant, actor } = scope;
  const get = (id: string): Promise<Run> => store.query((sql) => readRun(sql, tenant, id));
  const control = async (id: string, change: (ledger: Ledger, run: RunRecord) => Promise<void>): Promise<Run> => {
    await changeRun(scope, await findRun(scope, id), change);
    return readCommitted(scope, id);
  };

  return {
    start: async (request, options) => (await submit(scope, request, options)).run,
    get,
    list: async (query = {}) => store.query((sql) => listRuns(sql, tenant, parseRequest(runQuerySchema, query))),
    tree: (id) => store.query((sql) => readTree(sql, tenant, id)),
    events: async (id, query = {}) => {
      const options = parseRequest(eventQuerySchema, query);
      return streams.page(await findRun(scope, id), options);
    },
    follow: (id, options = {}) => followRun(scope, id, options),
    result: async (id, { signal } = {}) => {
      const run = await findRun(scope, id);
      if (!isEnded(run.status)) await streams.ended(run, signal);
      signal?.throwIfAborted();
      return get(id);
    },
    cancel: (id) =>
      control(id, (ledger, run) =>
        stopRun(ledger, run, cancellation(`The run was canceled${actor ? ` by ${actor}` : ''}.`)),
      ),
    pause: (id) => control(id, (ledger, run) => setPaused(ledger, run, true)),
    resume: (id) => control(id, (ledger, run) => setPaused(ledger, run, false)),
    send: async (id, message) => {
      const { content } = parseRequest(messageRequestSchema, message);
      return readCommitted(scope, await sendMessage(scope, await findRun(scope, id), content));
    },
    fork: async (id, request) => readCommitted(scope, await fork(scope, id, request)),
  };
}
