// All that a fault run leaves for the checker. It describes the wire by itself, with none of the product's types.
// Times are milliseconds on the one host's clock.

export const faultKinds = [
  'kill-worker',
  'freeze-worker',
  'roll-workers',
  'kill-server',
  'drain-server',
  'restart-temporal',
  'wipe-temporal',
  'restart-database',
  'kill-redis',
  'flush-redis',
  'stall-redis',
] as const;

export type FaultKind = (typeof faultKinds)[number];

export interface Fault {
  kind: FaultKind;
  at: number;
  endedAt: number;
  /** The worker or server that was hit, where it was one. */
  victim?: string;
  /** Open requests of steps and open subscriptions at that moment: the victim's alone, if there is one. */
  inFlight: { steps: number; subscribers: number };
  /** Of the processes that got SIGTERM. */
  exitCodes?: (number | null)[];
  /** The answer to a start that was sent, once, during the outage. */
  probe?: Probe;
}

export interface Probe {
  status: number;
  runStatus?: string;
  ms: number;
}

/** One request to the provider, or one side effect of a tool. */
export interface Attempt {
  /** Unique. A reply's text starts with it, and a tool's result is it. */
  nonce: string;
  /** `<run name>#<turn>` for a model, and `<run name>/<turn>.<position>` for a tool. A run's name is its input. */
  step: string;
  worker: string;
  design: number;
  /** When the worker entered the model or the handler. */
  beganAt: number;
  arrivedAt: number;
  /** Whether the witness answered with a failure, on purpose. */
  failed: boolean;
  reply?: { text: string; tools: string[]; inputTokens: number; outputTokens: number };
  effect?: { atMostOnce: boolean; idempotencyKey: string };
}

export interface Usage {
  inputTokens: number;
  outputTokens: number;
  costUsd: number | null;
}

export interface WireEvent {
  type: string;
  runId: string;
  at: string;
  seq?: number;
  data: Partial<Usage> & {
    step?: number;
    attempt?: number;
    offset?: number;
    text?: string;
    content?: string;
    callId?: string;
    childRunId?: string;
    awaitId?: string;
    tool?: string;
    toolCalls?: { callId: string; tool: string }[];
    answer?: { approved: boolean };
    result?: string;
    error?: { code: string };
    code?: string;
    ok?: boolean;
    status?: string;
    output?: string;
    treeUsage?: Usage;
  };
}

export interface WireRun {
  id: string;
  status: string;
  input: string;
  output: string | null;
  error: { code: string } | null;
  usage: Usage;
  treeUsage: Usage;
  children: WireRun[];
}

export interface Subscriber {
  connections: number;
  /** Over all its connections, in order. */
  events: WireEvent[];
  /** What the client's fold shows in the end, by run: the text of each turn, and of a draft if one is left. */
  folded: Record<string, string[]>;
}

/** What a tree's user did and saw. */
export interface Visit {
  name: string;
  rootId: string;
  /** Those that the API accepted. */
  answers: { awaitId: string; approved: boolean }[];
  /** `unknown` where no reply came, or the store crashed during the request. */
  messages: { runId: string; content: string; outcome: 'accepted' | 'refused' | 'unknown' }[];
  subscribers: Subscriber[];
}

/** A visit, and what the API gives for its tree at the end. */
export interface Tree extends Visit {
  root: WireRun;
  log: WireEvent[];
}

export interface Evidence {
  trees: Tree[];
  attempts: Attempt[];
  faults: Fault[];
  /** The roots that the API lists. */
  listed: string[];
  /** The rows of the API's usage report. */
  usageReport: Usage[];
  /** Processes that ended unasked, and replies that the API's contract does not allow. */
  surprises: string[];
}
