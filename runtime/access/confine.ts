import { createHash } from 'node:crypto';
import type { RunOperations } from '../../contracts/api.js';
import { errorCodes, RuntreeError } from '../../contracts/errors.js';
import type { RunEvent } from '../../contracts/events.js';
import { isJsonObject } from '../../contracts/json.js';
import type { Profile } from '../../contracts/requests.js';
import { stoppable } from '../../contracts/stoppable.js';
import type { TokenLimits } from '../../contracts/tokens.js';
import type { Store } from '../../store/store.js';
import { refuseMemory } from '../memory/for-tokens.js';
import { refuseRegistry } from '../registry/for-tokens.js';
import type { ServiceApi } from '../runtime.js';
import { notForTokens } from './grant.js';
import { tokenReach } from './token-reach.js';
import { TokenView } from './token-view.js';

const refuse = (what: string) => (): Promise<never> => Promise.reject(notForTokens(what));

/**
 * The operations as a token has them. Routes have no others, so a protocol cannot show more than the profile does.
 * Each is listed here, so that a new one does not compile until it is confined or refused.
 */
export function confine(api: ServiceApi, store: Store, tenant: string, limits: TokenLimits): ServiceApi {
  const view = new TokenView(limits);
  const reach = tokenReach(store, tenant, limits, view);
  const { sessionId, labels } = limits;

  /** A token may ask for less than it has. */
  const profileFor = (asked: Profile = 'debug'): Profile =>
    asked === 'metrics' || limits.profile === 'debug' ? asked : limits.profile;

  /** Only `debug` shows a guard's reason. */
  const hideReason = (error: unknown): never => {
    const hidden = limits.profile !== 'debug' && error instanceof RuntreeError && error.code === 'guard_blocked';
    throw hidden ? new RuntreeError('guard_blocked', `${errorCodes.guard_blocked}.`) : error;
  };

  const submit: ServiceApi['submit'] = async (request, { idempotencyKey } = {}) => {
    if (!limits.agent || !isJsonObject(request) || request.agent !== limits.agent)
      throw notForTokens('start that agent');
    if ((request.sessionId ?? sessionId) !== sessionId) throw notForTokens('start a run in another session');
    // Handlers may trust labels to say who the user is.
    if (request.labels !== undefined) throw notForTokens('set labels');
    // Withholding a tool can switch a check off.
    if (request.policy !== undefined) throw notForTokens('set a policy');
    // One user's key must not collide with another's, or with the back end's.
    const ownKey = idempotencyKey && createHash('sha256').update(`${sessionId}\n${idempotencyKey}`).digest('hex');
    const { run, created } = await api
      .submit({ ...request, sessionId, ...(labels && { labels }) }, { idempotencyKey: ownKey }, reach.assertControl)
      .catch(hideReason);
    return { run: view.run(run), created };
  };

  const follow: ServiceApi['follow'] = (id, options, shortcut) =>
    stoppable(async function* ({ signal }) {
      const narrowed = shortcut && {
        isClear: () => shortcut.isClear(),
        send(event: RunEvent): void {
          const seen = view.event(event);
          if (seen) shortcut.send(seen);
        },
      };
      const profile = profileFor(options.profile);
      for await (const event of api.follow(await reach.run(id), { ...options, profile, signal }, narrowed)) {
        const seen = view.event(event);
        if (seen) yield seen;
      }
    }, options.signal);

  const runs: RunOperations = {
    start: async (request, options) => (await submit(request, options)).run,
    get: async (id) => view.run(await api.runs.get(await reach.run(id))),
    list: async (query = {}) => {
      if (sessionId === null) throw notForTokens('list runs');
      if ((query.sessionId ?? sessionId) !== sessionId) return { runs: [], next: null };
      const page = await api.runs.list({ ...query, sessionId });
      return { ...page, runs: page.runs.map((run) => view.run(run)) };
    },
    tree: async (id) => view.tree(await api.runs.tree(await reach.run(id))),
    events: async (id, query = {}) => {
      const page = await api.runs.events(await reach.run(id), { ...query, profile: profileFor(query.profile) });
      return { ...page, events: view.events(page.events) };
    },
    follow: (id, options = {}) => follow(id, options),
    result: async (id, options) => view.run(await api.runs.result(await reach.run(id), options)),
    cancel: async (id) => view.run(await api.runs.cancel(await reach.control(id))),
    pause: async (id) => view.run(await api.runs.pause(await reach.control(id))),
    resume: async (id) => view.run(await api.runs.resume(await reach.control(id))),
    send: async (id, message) => view.run(await api.runs.send(await reach.control(id), message).catch(hideReason)),
    fork: refuse('fork a run'),
  };

  /** Of a session's trees, only the active one can have open awaits. */
  const activeRunId = async (): Promise<string | null> => {
    if (sessionId === null) return limits.runId;
    const exists = (await api.runs.list({ sessionId, limit: 1 })).runs.length > 0;
    return exists ? (await api.sessions.get(sessionId)).activeRunId : null;
  };

  const schedules = refuse('use schedules');
  const providerKeys = refuse('use provider keys');
  return {
    submit,
    follow,
    runs,
    awaits: {
      list: async (query = {}) => {
        const runId = query.runId === undefined ? await activeRunId() : await reach.run(query.runId);
        if (runId === null) return { awaits: [], next: null };
        const page = await api.awaits.list({ ...query, runId });
        return { ...page, awaits: page.awaits.map((open) => view.await(open)) };
      },
      answer: async (id, answer) =>
        view.await(await api.awaits.answer(await reach.await(id), answer).catch(hideReason)),
    },
    sessions: {
      list: refuse('list sessions'),
      get: async (id) => api.sessions.get(await reach.session(id)),
      transcript: async (id, query) => {
        const page = await api.sessions.transcript(await reach.session(id), query);
        return { ...page, events: view.events(page.events) };
      },
      erase: refuse('erase a session'),
    },
    agents: {
      list: async () => ({ agents: (await api.agents.list()).agents.filter(({ name }) => name === limits.agent) }),
    },
    blobs: { get: async (id) => api.blobs.get(await reach.blob(id)) },
    blobBytes: async (id) => api.blobBytes(await reach.blob(id)),
    usage: { get: refuse('read usage') },
    registry: refuseRegistry(refuse('use the registry')),
    memory: refuseMemory(refuse('use memory')),
    schedules: {
      create: schedules,
      list: schedules,
      get: schedules,
      pause: schedules,
      resume: schedules,
      delete: schedules,
    },
    providerKeys: { set: providerKeys, list: providerKeys, delete: providerKeys },
  };
}
