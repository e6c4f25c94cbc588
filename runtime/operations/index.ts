import type { AgentInfo } from '../../contracts/api.js';
import { isId } from '../../contracts/ids.js';
import { parseRequest } from '../../contracts/issues.js';
import { pageQuerySchema, usageQuerySchema } from '../../contracts/requests.js';
import type { AgentSpec } from '../../dsl/design.js';
import { noSuchBlob, readBlob } from '../../store/reads/blobs.js';
import { listSessions, readSession, readSessionTranscript } from '../../store/reads/sessions.js';
import { sumUsage } from '../../store/reads/usage.js';
import { sessionLockKey } from '../../store/writes/create-run.js';
import { eraseSession } from '../../store/writes/sessions.js';
import { declaredAgents } from '../mcp/expose.js';
import type { ServiceApi } from '../runtime.js';
import { awaitOperations } from './awaits.js';
import { providerKeyOperations } from './provider-keys.js';
import { followRun, runOperations } from './runs.js';
import { scheduleOperations } from './schedules.js';
import type { Scope } from './scope.js';
import { submit } from './submit.js';

/** Everything that can be done, for one caller. The server, the CLI and embedders all go through here. */
export function operationsFor(scope: Scope): ServiceApi {
  const { store, design, tenant } = scope;
  const blobBytes = async (id: string): Promise<Buffer> => {
    if (!isId('blob', id)) throw noSuchBlob(id);
    return store.query((sql) => readBlob(sql, id, tenant));
  };
  return {
    submit: (request, options, checkActive) => submit(scope, request, options, checkActive),
    follow: (id, options, shortcut) => followRun(scope, id, options, shortcut),
    blobBytes,
    runs: runOperations(scope),
    awaits: awaitOperations(scope),
    schedules: scheduleOperations(scope),
    providerKeys: providerKeyOperations(scope),
    registry: scope.registry.operations(scope),
    memory: scope.memory.operations(scope),
    sessions: {
      list: async (query = {}) => store.query((sql) => listSessions(sql, tenant, parseRequest(pageQuerySchema, query))),
      get: (id) => store.query((sql) => readSession(sql, tenant, id)),
      transcript: async (id, query = {}) =>
        store.query((sql) => readSessionTranscript(sql, tenant, id, parseRequest(pageQuerySchema, query))),
      erase: (id) => store.write({ key: sessionLockKey(tenant, id) }, (ledger) => eraseSession(ledger, tenant, id)),
    },
    agents: { list: async () => structuredClone({ agents: declaredAgents(design).map(infoOf) }) },
    blobs: { get: async (id) => JSON.parse((await blobBytes(id)).toString()) },
    usage: {
      get: async (query = {}) => ({
        usage: await store.query((sql) => sumUsage(sql, tenant, parseRequest(usageQuerySchema, query))),
      }),
    },
  };
}

function infoOf({ id, description, tags, input, output, offers, policy, flow }: AgentSpec): AgentInfo {
  const uses = offers.map(({ target }) => target.id);
  return {
    name: id,
    kind: flow ? 'flow' : 'agent',
    description,
    tags: [...tags],
    input: input?.schema ?? null,
    output: output?.schema ?? null,
    uses,
    policy,
  };
}
