export interface Contender {
  label: string;
  /** Its module in `processes/contenders/`. The relay has none: it only streams. */
  driver?: string;
  env?: Record<string, string>;
  sqlite?: boolean;
  /** `runtree serve` and `runtree worker` do the work, and the driver is their client. */
  separate?: boolean;
}

const table = {
  empty: { label: 'Empty workflow', driver: 'empty' },
  runtree: { label: 'runtree', driver: 'runtree' },
  'ai-sdk': { label: '`@temporalio/ai-sdk`', driver: 'ai-sdk' },
  'runtree-local': { label: 'runtree, all steps local', driver: 'runtree', env: { BENCH_LOCAL: 'true' } },
  langgraph: { label: 'LangGraph', driver: 'langgraph' },
  dbos: { label: 'DBOS', driver: 'dbos' },
  plain: { label: 'Plain Temporal', driver: 'plain' },
  'runtree-sqlite': { label: 'runtree on SQLite', driver: 'runtree', sqlite: true },
  'runtree-separate': { label: 'runtree, `serve` and `worker`', driver: 'runtree', separate: true },
  relay: { label: 'Bare relay' },
} satisfies Record<string, Contender>;

export type ContenderName = keyof typeof table;

/** Those that a target compares are neighbours, so that they run close in time. */
export const contenders: Record<ContenderName, Contender> = table;

export const contenderNames = Object.keys(table) as ContenderName[];

export function isRuntree(name: ContenderName): boolean {
  return contenders[name].driver === 'runtree';
}
