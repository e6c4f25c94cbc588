import { drive } from '../driver.js';
import type { WorkTask } from '../task.js';
import { startTemporalPeer } from '../temporal-peer.js';

function activitiesOf(task: WorkTask): number {
  return task.kind === 'turns' ? 2 * task.turns + 1 : 2 + task.children * activitiesOf(task.child);
}

drive(await startTemporalPeer('empty', { activities: { step: async () => 1 } }), activitiesOf);
