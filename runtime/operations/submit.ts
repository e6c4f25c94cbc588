import { createHash } from 'node:crypto';
import { z } from 'zod';
import { checkInput } from '../../activities/agent-io.js';
import { applyGuards } from '../../activities/guards.js';
import { beginTrace } from '../../activities/tracing.js';
import type { StartOptions } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import { mintId } from '../../contracts/ids.js';
import { parseRequest } from '../../contracts/issues.js';
import { canonicalJson } from '../../contracts/json.js';
import type { Content } from '../../contracts/messages.js';
import { nameSchema, startRequestSchema } from '../../contracts/requests.js';
import type { Run } from '../../contracts/run.js';
import { viewOf } from '../../store/reads/runs.js';
import { findSession } from '../../store/reads/sessions.js';
import type { RootSeed } from '../../store/writes/create-run.js';
import { findReplay, type Idempotency } from '../../store/writes/idempotency.js';
import { type ActiveRunCheck, startLock, startRun } from '../../store/writes/start-run.js';
import { checkStart, type ParsedStart } from './check-start.js';
import { sendMessage } from './messages.js';
import { findRun, readCommitted, requestContext, type Scope, toJson } from './scope.js';

export interface Submitted {
  run: Run;
  created: boolean;
}

const optionsSchema = z.strictObject({ idempotencyKey: nameSchema.optional() });

export async function submit(
  scope: Scope,
  body: unknown,
  options: StartOptions = {},
  checkActive?: ActiveRunCheck,
): Promise<Submitted> {
  const request = parseRequest(startRequestSchema, body);
  return submitParsed(
    scope,
    { ...request, input: toJson('input', request.input) },
    parseRequest(optionsSchema, options).idempotencyKey,
    checkActive,
  );
}

export async function submitParsed(
  scope: Scope,
  request: ParsedStart,
  key: string | undefined,
  checkActive?: ActiveRunCheck,
): Promise<Submitted> {
  const { store, tenant } = scope;
  const existing = async (id: string): Promise<Submitted> => ({
    run: await readCommitted(scope, id),
    created: false,
  });
  const idempotency =
    key === undefined
      ? undefined
      : { tenant, key, requestHash: createHash('sha256').update(canonicalJson(request)).digest('hex') };
  const replayOf = idempotency && (await store.query((sql) => findReplay(sql, idempotency)));
  if (replayOf) return existing(replayOf);

  const checked = await checkStart(scope, request);
  const { sessionId, onBusy = 'queue' } = request;
  if (onBusy !== 'steer' || sessionId === undefined) {
    const started = await start(scope, request, checked, idempotency, checkActive);
    return typeof started === 'string' ? existing(started) : started;
  }

  // The active run's own guards must see the message, and they cannot run under the session's lock. So look first,
  // and look again if the session has changed hands meanwhile.
  const content = checked.agent.input ? JSON.stringify(checked.input) : (checked.input as Content);
  for (;;) {
    const activeId = (await store.query((sql) => findSession(sql, tenant, sessionId)))?.active_run_id;
    try {
      const active = activeId ? await findRun(scope, activeId) : undefined;
      if (active) checkActive?.(active);
      const taken = await (active
        ? sendMessage(scope, active, content, idempotency)
        : start(scope, request, checked, idempotency));
      return typeof taken === 'string' ? await existing(taken) : taken;
    } catch (error) {
      if (!(error instanceof RuntreeError && (error.code === 'run_ended' || error.code === 'session_busy')))
        throw error;
    }
  }
}

/** Gives the new run, or the id of the one that a twin of this request has just made. */
async function start(
  scope: Scope,
  request: ParsedStart,
  { agent, input, policy }: Awaited<ReturnType<typeof checkStart>>,
  idempotency: Idempotency | undefined,
  checkActive?: ActiveRunCheck,
): Promise<Submitted | string> {
  const {
    sessionId = null,
    labels = {},
    onBusy = 'queue',
    policy: { allowTags, denyTags, ...override } = {},
  } = request;
  await scope.quotas.assertBudgetLeft(scope.tenant);
  const identity = { id: mintId('run'), agent: agent.id, tenant: scope.tenant, sessionId };
  const context = requestContext(scope, { ...identity, spec: { labels } });
  const guarded = await applyGuards(scope.functions, agent, { on: 'input', value: input }, context, (value) =>
    checkInput(agent, value),
  );
  const seed: RootSeed = {
    ...identity,
    // What a guard has blocked is not stored.
    input: 'value' in guarded ? guarded.value : null,
    typed: agent.input !== null,
    labels,
    policy,
    local: agent.local,
    toolFilter: { allowTags, denyTags },
    override,
    traceparent: beginTrace(agent.id, scope.traceparent),
    designHash: scope.design.hash,
  };
  const blocked = 'blocked' in guarded ? guarded.blocked : undefined;
  const started = await scope.store.write(startLock(seed), (ledger) =>
    startRun(ledger, {
      seed,
      onBusy: onBusy === 'steer' ? 'reject' : onBusy,
      checkActive,
      idempotency,
      decisions: guarded.decisions,
      blocked,
      maxLiveRuns: scope.quotas.concurrentRuns(scope.tenant),
    }),
  );
  return 'replayOf' in started
    ? started.replayOf
    : { run: viewOf(started.run, seed.input, started.end), created: true };
}
