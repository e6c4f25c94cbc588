import { mintId } from '../../contracts/ids.js';
import type { Json } from '../../contracts/json.js';
import type { Policy } from '../../contracts/policy.js';
import { NO_USAGE } from '../../contracts/usage.js';
import type { Ledger } from '../ledger.js';
import type { ModelStepNotes, RunRecord, RunSpec, RunState, ToolFilter, Window } from '../records.js';
import { noAttempts } from './attempts.js';

/** What any run starts from. */
export interface RunSeed {
  agent: string;
  input: Json;
  /** Whether `input` is the value of a schema, and not a message. */
  typed: boolean;
  policy: Policy;
  local?: boolean;
  designHash: string;
}

export interface RootSeed extends RunSeed {
  id: string;
  tenant: string;
  sessionId: string | null;
  labels: Record<string, string>;
  toolFilter: ToolFilter;
  override: Json;
  traceparent?: string;
}

export function sessionLockKey(tenant: string, sessionId: string): string {
  return JSON.stringify([tenant, sessionId]);
}

export function wholeWindow(): Window {
  return { fromTurn: 1, cut: null, refusedTurns: [] };
}

export function noNotes(): ModelStepNotes {
  return { chain: null, overflowBytes: null, compacted: false, outputAllowance: null };
}

/** Adds a root that has not been admitted to a thread, and whose `run_start` is still to be logged. */
export function addRoot(ledger: Ledger, seed: RootSeed, forkOf: RunSpec['forkOf'] = null): RunRecord {
  const { id, tenant, sessionId, labels, policy, local, toolFilter, traceparent, override } = seed;
  const lockKey = sessionId === null ? id : sessionLockKey(tenant, sessionId);
  const budgeted = { tokens: policy.budget.tokens !== null, usd: policy.budget.usd !== null };
  return addRun(
    ledger,
    { id, rootId: id, parentId: null, path: `${id}/`, lockKey, tenant, agent: seed.agent, sessionId },
    {
      callId: null,
      labels,
      policy,
      local,
      depthLeft: policy.maxDepth,
      toolFilter,
      traceparent,
      budgeted,
      override,
      forkOf,
    },
  );
}

/** Adds a child, with a transcript of its own, whose `run_start` is still to be logged. */
export function addChild(
  ledger: Ledger,
  parent: RunRecord,
  callId: string,
  { agent, policy, local }: RunSeed,
): RunRecord {
  const id = mintId('run');
  const { rootId, lockKey, tenant, sessionId, spec } = parent;
  const child = addRun(
    ledger,
    { id, rootId, parentId: parent.id, path: `${parent.path}${id}/`, lockKey, tenant, agent, sessionId },
    {
      ...spec,
      callId,
      policy,
      local,
      depthLeft: Math.min(spec.depthLeft - 1, policy.maxDepth),
      budgeted: {
        tokens: spec.budgeted.tokens || policy.budget.tokens !== null,
        usd: spec.budgeted.usd || policy.budget.usd !== null,
      },
      override: null,
      forkOf: null,
    },
  );
  child.state.thread = id;
  child.state.paused = parent.state.paused;
  return child;
}

/** `input` has been spilled already. */
export function logStart(ledger: Ledger, run: RunRecord, { input, typed, designHash }: RunSeed, step = 1): void {
  const data = { input, typed, parentId: run.parentId, callId: run.spec.callId, designHash };
  run.startSeq = ledger.append(run, 'run_start', data, step);
}

/** Has the engine start the workflow of a root that has its thread. */
export function launch(ledger: Ledger, { id, tenant, state, spec }: RunRecord): void {
  ledger.tellEngine({ kind: 'start', runId: id, step: state.step + 1, tenant, local: spec.local });
}

type Identity = Pick<RunRecord, 'id' | 'rootId' | 'parentId' | 'path' | 'lockKey' | 'tenant' | 'agent' | 'sessionId'>;

function addRun(ledger: Ledger, identity: Identity, spec: RunSpec): RunRecord {
  const progress = { status: 'queued', lastSeq: 0, startSeq: 0, endSeq: null, endedAt: null } as const;
  const run: RunRecord = { ...identity, createdAt: ledger.at, spec, state: initialState(), ...progress };
  ledger.runs.add(run);
  return run;
}

function initialState(): RunState {
  return {
    step: 0,
    messageStep: 1,
    copiedSteps: 0,
    attempts: noAttempts(),
    notes: noNotes(),
    reservation: null,
    thread: null,
    turnBase: 0,
    inputTurn: 1,
    window: wholeWindow(),
    resultBytes: null,
    lastPrompt: { estimated: 0, counted: 0 },
    instructionsBlob: null,
    started: false,
    paused: false,
    open: { calls: 0, awaits: 0, blockedChildren: 0, blockedSlots: 0 },
    toolCalls: 0,
    failedTurns: 0,
    workedMs: 0,
    runningSince: null,
    stoppedBy: null,
    finalResult: null,
    usage: NO_USAGE,
    treeUsage: NO_USAGE,
    reserved: { tokens: 0, usd: 0 },
  };
}
