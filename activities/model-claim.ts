import type { RunContext } from '../contracts/context.js';
import type { StepRef } from '../contracts/steps.js';
import type { AgentSpec } from '../dsl/design.js';
import type { Sql } from '../store/database/tables.js';
import type { Ledger } from '../store/ledger.js';
import type { RunRecord } from '../store/records.js';
import { heldRun } from '../store/writes/model-step.js';
import { type Attempt, confirmClaim, contextOf, patiently, superseded } from './attempt.js';
import type { StepServices } from './step-services.js';

/** An attempt that holds the claim on a run's next turn. */
export interface ModelClaim {
  services: StepServices;
  /** As it was when claimed. */
  run: RunRecord;
  agent: AgentSpec;
  context: RunContext;
  /** Rides out an outage of the store. */
  patiently<T>(work: () => Promise<T>): Promise<T>;
  /** Throws if the claim has grown old and is lost. */
  confirm(): Promise<void>;
  read<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** A transaction that goes ahead only while the claim is still this attempt's. */
  write<T>(work: (ledger: Ledger, run: RunRecord) => T | Promise<T>): Promise<T>;
}

export function holdClaim(
  services: StepServices,
  ref: StepRef,
  attempt: Attempt,
  run: RunRecord,
  agent: AgentSpec,
): ModelClaim {
  const { store, logger } = services;
  return {
    services,
    run,
    agent,
    context: contextOf(run, attempt.signal, logger),
    patiently: (work) => patiently(attempt, work),
    confirm: () => confirmClaim(store, ref, attempt, run.state.attempts),
    read: (work) => patiently(attempt, () => store.query(work)),
    write: (work) =>
      patiently(attempt, () =>
        store.write(ref, async (ledger) => {
          const held = await heldRun(ledger, ref, attempt.ticket);
          if (!held) throw superseded();
          return work(ledger, held);
        }),
      ),
  };
}
