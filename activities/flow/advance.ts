import { errorInfo } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import { type FlowGraph, type FlowNode, INPUT, ITEM, nodeOf, upstreamOf } from '../../dsl/flow/graph.js';
import { type Arrival, FlowFailure, type Position, type Work } from './position.js';
import type { FlowValues } from './values.js';

export interface Stage {
  graph: FlowGraph;
  values: FlowValues;
  /** The turn being made. */
  turn: number;
  /** The most items of one map that a turn calls for. */
  batchSize: number;
}

export type NodeCall = { node: string; input: Json | undefined };

export function startOf({ start }: FlowGraph): Position {
  return { arrived: start.map((node) => ({ node, from: INPUT })), working: [], finished: [], hops: [] };
}

export function nodeIn(graph: FlowGraph, name: string): FlowNode {
  const node = nodeOf(graph, name);
  if (node) return node;
  throw new FlowFailure(
    errorInfo('design_changed', `The flow is at the node ${name}, which its design no longer has.`),
  );
}

/** Moves the position on, given that all its calls have their results. No calls means that the flow is through. */
export async function advance(stage: Stage, position: Position): Promise<NodeCall[]> {
  for (;;) {
    const done = position.working.find(({ sent, total }) => sent >= total);
    if (done) {
      await finish(stage, position, done);
      continue;
    }
    const ready = nextReady(stage.graph, position);
    if (!ready) break;
    await begin(stage, position, ready);
  }
  const calls: NodeCall[] = [];
  for (const work of position.working) calls.push(...(await nextBatch(stage, work)));
  return calls;
}

/** A node waits for every branch that can still lead to it, which is what merges them. */
function nextReady(graph: FlowGraph, { arrived, working }: Position): Arrival | undefined {
  const ready = arrived.find(({ node }) => {
    const upstream = upstreamOf(graph, node);
    return (
      !working.some((work) => work.node === node) && ![...arrived, ...working].some((other) => upstream.has(other.node))
    );
  });
  // Loops that are entered at two places can wait for each other.
  return ready ?? (working.length === 0 ? arrived[0] : undefined);
}

function arrive(position: Position, targets: string[], from: string): void {
  const others = position.arrived.filter(({ node }) => !targets.includes(node));
  position.arrived = [...others, ...[...new Set(targets)].map((node) => ({ node, from }))];
}

async function begin({ graph, values, turn }: Stage, position: Position, arrival: Arrival): Promise<void> {
  const { name, maxHops, exhausted, map } = nodeIn(graph, arrival.node);
  position.arrived = position.arrived.filter((other) => other !== arrival);
  const hops = new Map(position.hops);
  const used = hops.get(name) ?? 0;
  if (maxHops !== null && used >= maxHops) {
    if (exhausted) return arrive(position, exhausted, arrival.from);
    const message = `The node ${name} has run ${maxHops} times (maxHops), and the flow leads to it again.`;
    throw new FlowFailure(errorInfo('limit_reached', message, { node: name }));
  }
  position.hops = [...hops.set(name, used + 1)];

  const seen = position.finished;
  const items = map === null ? [null] : await values.resolve(map, seen);
  if (!Array.isArray(items))
    throw new FlowFailure(
      errorInfo('invalid_arguments', `The node ${name} maps over ${map}, which is no list.`, { node: name }),
    );
  const span = { node: name, fromTurn: turn, toTurn: turn - 1, isMap: map !== null };
  position.working.push({ ...arrival, span, sent: 0, total: items.length, seen });
}

async function nextBatch({ graph, values, turn, batchSize }: Stage, work: Work): Promise<NodeCall[]> {
  const { name, map, input } = nodeIn(graph, work.node);
  const items = map === null ? [null] : await values.resolve(map, work.seen);
  if (!Array.isArray(items) || items.length !== work.total)
    throw new FlowFailure(errorInfo('design_changed', `The node ${name} maps over another list than when it started.`));
  const calls: NodeCall[] = [];
  for (const item of items.slice(work.sent, work.sent + batchSize))
    calls.push({
      node: name,
      input: await values.resolve(input ?? (map === null ? work.from : ITEM), work.seen, item),
    });
  work.sent += calls.length;
  work.span.toTurn = turn;
  return calls;
}

async function finish({ graph, values }: Stage, position: Position, work: Work): Promise<void> {
  const { name, next, route } = nodeIn(graph, work.node);
  position.working = position.working.filter((other) => other !== work);
  position.finished = [...position.finished.filter(({ node }) => node !== name), work.span];
  if (!route) return arrive(position, next, name);

  const value = await values.resolve(route.on, position.finished);
  const key = typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
  const targets = value !== undefined && Object.hasOwn(route.to, key) ? route.to[key] : route.otherwise;
  if (targets) return arrive(position, targets, name);
  const message = `The node ${name} has no route for ${shorten(key, 200) || 'a missing value'} at ${route.on}.`;
  throw new FlowFailure(errorInfo('invalid_result', message, { node: name }));
}
