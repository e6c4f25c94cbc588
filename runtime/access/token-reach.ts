import { RuntreeError } from '../../contracts/errors.js';
import type { TokenLimits } from '../../contracts/tokens.js';
import { readAwait } from '../../store/reads/awaits.js';
import { noSuchBlob } from '../../store/reads/blobs.js';
import { noSuchRun, readRunRecord } from '../../store/reads/runs.js';
import { noSuchSession } from '../../store/reads/sessions.js';
import type { RunRecord } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { readBlobMentions } from '../../store/tokens.js';
import { notForTokens } from './grant.js';
import type { TokenView } from './token-view.js';

/** Each check of an id gives it back, or throws just what an id that does not exist would. */
export type TokenReach = Record<'run' | 'control' | 'session' | 'await' | 'blob', (id: string) => Promise<string>> & {
  /** `control`, for a run that is known to be within reach. */
  assertControl(run: RunRecord): void;
};

export function tokenReach(store: Store, tenant: string, limits: TokenLimits, view: TokenView): TokenReach {
  const holds = async (runId: string): Promise<boolean> => {
    const { path, sessionId } = await store.query((sql) => readRunRecord(sql, tenant, runId));
    return limits.runId === null ? sessionId === limits.sessionId : path.split('/').includes(limits.runId);
  };
  // A descendant has other guards than the run that the token's holder talks to, and may be there to check it.
  const assertControl = ({ id, parentId, agent }: RunRecord): void => {
    const own = limits.runId === null ? parentId === null && agent === (limits.agent ?? agent) : id === limits.runId;
    if (!own) throw notForTokens("steer a descendant, or another agent's run");
  };
  return {
    assertControl,
    async run(id) {
      if (await holds(id)) return id;
      throw noSuchRun(id);
    },
    async control(id) {
      if (!(await holds(id))) throw noSuchRun(id);
      assertControl(await store.query((sql) => readRunRecord(sql, tenant, id)));
      return id;
    },
    async session(id) {
      if (id === limits.sessionId) return id;
      throw noSuchSession(id);
    },
    async await(id) {
      const found = await store.query((sql) => readAwait(sql, tenant, id));
      if (await holds(found.await.runId)) return id;
      throw new RuntreeError('not_found', `There is no await ${JSON.stringify(id)}.`);
    },
    async blob(id) {
      for (const event of await store.query((sql) => readBlobMentions(sql, tenant, id))) {
        if (view.showsBlob(event, id) && (await holds(event.runId))) return id;
      }
      throw noSuchBlob(id);
    },
  };
}
