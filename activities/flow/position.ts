import type { ErrorInfo } from '../../contracts/errors.js';

// A position is stored with each turn of a flow, so a field added later must be optional. Turns are the thread's.

/** A node that an edge has led to, and that has not started. `from` is the node, or `input`, that led there. */
export type Arrival = { node: string; from: string };

/** The turns in which a node made its calls. The results stay in the log. */
export type Span = { node: string; fromTurn: number; toTurn: number; isMap: boolean };

/** A node whose calls are out. Of a map's `total` items, `sent` have been called for. */
export type Work = Arrival & {
  span: Span;
  sent: number;
  total: number;
  /** What had finished when it started, so that all batches of a map read the same values. */
  seen: Span[];
};

/** Where a flow stands. */
export type Position = {
  arrived: Arrival[];
  working: Work[];
  /** Each node's last run, in the order in which they finished. */
  finished: Span[];
  hops: [node: string, count: number][];
};

/** Ends a flow. */
export class FlowFailure extends Error {
  constructor(readonly info: ErrorInfo) {
    super(info.message);
  }
}
