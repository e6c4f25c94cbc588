// Runs in flight, and schedules, hold these names in Temporal. They can never change.
export const RUN_WORKFLOW = 'runtreeRun';
export const SCHEDULE_WORKFLOW = 'runtreeSchedule';
export const WAKE_SIGNAL = 'wake';
