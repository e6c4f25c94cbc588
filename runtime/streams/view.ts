import type { RunEvent } from '../../contracts/events.js';
import { applyProfile } from '../../contracts/profiles.js';
import type { Profile } from '../../contracts/requests.js';

export interface ViewedRun {
  id: string;
  rootId: string;
}

/** Takes a tree's events in order, and gives each as one viewer gets it, if at all. */
export type View = (event: RunEvent) => RunEvent | undefined;

// Viewers with one profile get the same object, which `eventJson` relies on.
const projections = new WeakMap<RunEvent, Map<string, RunEvent | undefined>>();

function project(event: RunEvent, profile: Profile, viewedRunId: string): RunEvent | undefined {
  if (profile === 'debug') return event;
  const key = event.runId === viewedRunId ? profile : `${profile} descendant`;
  const known = projections.get(event) ?? new Map<string, RunEvent | undefined>();
  if (!known.has(key)) projections.set(event, known.set(key, applyProfile(event, profile, viewedRunId)));
  return known.get(key);
}

/** `subtreeIds` must name the descendants that started before the first event given; later ones are noticed. */
export function createView(run: ViewedRun, subtreeIds: readonly string[], profile: Profile): View {
  if (run.id === run.rootId) return (event) => project(event, profile, run.id);
  const members = new Set(subtreeIds);
  return (event) => {
    if (event.type === 'run_start' && members.has(event.data.parentId ?? '')) members.add(event.runId);
    return members.has(event.runId) ? project(event, profile, run.id) : undefined;
  };
}
