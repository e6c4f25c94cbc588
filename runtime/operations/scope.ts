import { contextOf, patiently } from '../../activities/attempt.js';
import type { Deployment } from '../../activities/step-services.js';
import type { RunContext } from '../../contracts/context.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { type Issue, invalidRequest } from '../../contracts/issues.js';
import type { Json } from '../../contracts/json.js';
import type { Logger } from '../../contracts/logger.js';
import type { Run } from '../../contracts/run.js';
import { shorten } from '../../contracts/text.js';
import type { AgentSpec } from '../../dsl/design.js';
import { isUnavailable } from '../../store/database/database.js';
import type { Ledger } from '../../store/ledger.js';
import { noSuchRun, readRun, readRunRecord } from '../../store/reads/runs.js';
import type { RunRecord } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { declaredAgents } from '../mcp/expose.js';
import type { Memory } from '../memory/index.js';
import type { Registry } from '../registry/index.js';
import type { Caller } from '../runtime.js';
import type { Streams } from '../streams/index.js';
import type { Quotas } from '../tenants/quotas.js';
import type { Vault } from '../tenants/vault.js';

const READ_BACK_MS = 30_000;

/** What an operation works with, and for whom. */
export interface Scope extends Deployment, Caller {
  store: Store;
  streams: Streams;
  logger: Logger;
  quotas: Quotas;
  vault: Vault;
  registry: Registry;
  memory: Memory;
}

/** Another tenant's run is not found. */
export function findRun({ store, tenant }: Scope, id: string): Promise<RunRecord> {
  return store.query((sql) => readRunRecord(sql, tenant, id));
}

/** Reads a run after a commit. An outage here must not be answered as one, which would say that nothing was recorded. */
export async function readCommitted({ store, tenant }: Scope, id: string): Promise<Run> {
  try {
    const signal = AbortSignal.timeout(READ_BACK_MS);
    return await patiently({ signal }, () => store.query((sql) => readRun(sql, tenant, id)));
  } catch (cause) {
    if (!isUnavailable(cause)) throw cause;
    const message = `The request was recorded, but the store then went down, so the run ${id} cannot be read. Do not repeat it.`;
    throw new RuntreeError('internal', message, { cause });
  }
}

/** Changes a run that `findRun` has given, under its tree's lock. */
export function changeRun<T>(
  { store }: Scope,
  { id, rootId }: RunRecord,
  change: (ledger: Ledger, run: RunRecord) => T | Promise<T>,
): Promise<T> {
  return store.write({ rootId }, async (ledger) => {
    const run = await ledger.run({ runId: id, rootId });
    if (!run) throw noSuchRun(id);
    return change(ledger, run);
  });
}

export function findAgent({ design }: Scope, name: string): AgentSpec {
  const agent = design.agents.get(name);
  if (agent) return agent;
  const known = declaredAgents(design)
    .map(({ id }) => id)
    .sort()
    .join(', ');
  throw new RuntreeError(
    'not_found',
    `There is no agent ${JSON.stringify(shorten(name, 200))}. The agents are: ${known}. After a change to the design, run \`runtree gen\`.`,
  );
}

/** For the guards that run as part of a request. */
export function requestContext({ logger }: Scope, run: Parameters<typeof contextOf>[0]): RunContext {
  return contextOf(run, new AbortController().signal, logger);
}

/** Makes of a library caller's value what HTTP would have made of it. */
export function toJson(field: string, value: unknown): Json {
  try {
    return typeof value === 'string' ? value : JSON.parse(JSON.stringify(value));
  } catch (error) {
    throw invalidRequest([{ path: field, message: `JSON cannot carry it: ${messageOf(error)}` }]);
  }
}

export function invalidField(field: string, issues: Issue[]): RuntreeError {
  const join = (path: string): string => (path === '' || path.startsWith('[') ? field + path : `${field}.${path}`);
  return invalidRequest(issues.map(({ path, message }) => ({ path: join(path), message })));
}
