import type { Api } from './api.js';
import type { Evidence, Tree, Usage, Visit, WireEvent, WireRun } from './evidence.js';

/** Reads back through the API what the store holds. */
export async function collect(
  api: Api,
  visits: Visit[],
  signal: AbortSignal,
): Promise<Pick<Evidence, 'trees' | 'listed' | 'usageReport'>> {
  const get = <Body>(path: string): Promise<Body> => api.insist<Body>(signal, path);

  const trees: Tree[] = [];
  for (const visit of visits) {
    const log: WireEvent[] = [];
    for (let page = { events: log, next: 0, more: true }; page.more; log.push(...page.events))
      page = await get(`/v1/runs/${visit.rootId}/events?after=${page.next}`);
    trees.push({ ...visit, log, root: await get(`/v1/runs/${visit.rootId}/tree`) });
  }

  const listed: string[] = [];
  for (let query: string | null = ''; query !== null; ) {
    const page: { runs: WireRun[]; next: string | null } = await get(`/v1/runs${query}`);
    listed.push(...page.runs.map(({ id }) => id));
    query = page.next && `?cursor=${encodeURIComponent(page.next)}`;
  }
  return { trees, listed, usageReport: (await get<{ usage: Usage[] }>('/v1/usage')).usage };
}
