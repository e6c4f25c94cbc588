/** What a run is asked to do. It travels as JSON in the prompt, so the model keeps no state. */
export type Task = WorkTask | { kind: 'approval' } | { kind: 'stream'; deltas: number };

/** The tasks that every contender can do. */
export type WorkTask = TurnsTask | { kind: 'tree'; children: number; child: TurnsTask };

export interface TurnsTask {
  kind: 'turns';
  turns: number;
  /** The size of each tool result. */
  bytes: number;
}

export type ReadArgs = { page: number; bytes: number };

export type Call = { id: string } & (
  | { name: 'pages_read'; args: ReadArgs }
  | { name: 'pages_sign'; args: Record<string, never> }
  | { name: 'child'; args: { message: string } }
);

/** A reply without calls is the run's answer. */
export interface Reply {
  text: string;
  calls: Call[];
}

export const INSTRUCTIONS = 'Do the task.';

export const DESCRIPTIONS = { read: 'Read a page', child: 'Hand a task to another agent' };

/** Above the longest workload, for the contenders that need a cap. */
export const MAX_TURNS = 1_000;
