import type { Wiring } from './definition.js';

/** A checked node, as `design.json` holds it. */
export type FlowNode = {
  name: string;
  /** The id of a tool, or the name of an agent. */
  use: string;
  input: Wiring | null;
  map: string | null;
  next: string[];
  route: { on: string; to: Record<string, string[]>; otherwise: string[] | null } | null;
  maxHops: number | null;
  exhausted: string[] | null;
  onError: 'fail' | 'skip';
};

export type FlowGraph = { start: string[]; nodes: FlowNode[]; result: Wiring | null };

/** The roots of paths that are no node. */
export const INPUT = 'input';
export const ITEM = 'item';

export type Edges = (name: string) => string[];

export function nodeOf({ nodes }: FlowGraph, name: string): FlowNode | undefined {
  return nodes.find((node) => node.name === name);
}

/** Each way on from a node that has run. */
export function exitsOf({ next, route }: FlowNode): string[][] {
  return route ? [...Object.values(route.to), ...(route.otherwise ? [route.otherwise] : [])] : [next];
}

export function edgesOf(graph: FlowGraph): Edges {
  const table = new Map(graph.nodes.map((node) => [node.name, [...exitsOf(node).flat(), ...(node.exhausted ?? [])]]));
  return (name) => table.get(name) ?? [];
}

/** The given nodes, and all that follow them. */
export function reach(from: readonly string[], edges: Edges): Set<string> {
  const reached = new Set(from);
  for (const name of reached) for (const next of edges(name)) reached.add(next);
  return reached;
}

/** The edges that lead back to a node that is still being walked from, each of which closes a loop. */
export function backEdges(start: readonly string[], edges: Edges): [from: string, to: string][] {
  const found: [string, string][] = [];
  const walking = new Map<string, boolean>();
  const walk = (name: string): void => {
    if (walking.has(name)) return;
    walking.set(name, true);
    for (const next of new Set(edges(name))) {
      if (walking.get(next)) found.push([name, next]);
      else walk(next);
    }
    walking.set(name, false);
  };
  start.forEach(walk);
  return found;
}

/** The nodes that `name` waits for: those that can still lead to it, other than by another round of a loop that it is in. */
export function upstreamOf(graph: FlowGraph, name: string): Set<string> {
  const edges = edgesOf(graph);
  const isInLoop = ([tail, head]: [string, string]): boolean =>
    name === head ||
    (reach([head], edges).has(name) && reach([name], (at) => (at === head ? [] : edges(at))).has(tail));
  const rounds = backEdges(graph.start, edges).filter(isInLoop);
  const forward: Edges = (at) => edges(at).filter((next) => !rounds.some(([from, to]) => from === at && to === next));
  const names = graph.nodes.map((node) => node.name);
  return new Set(names.filter((other) => other !== name && reach([other], forward).has(name)));
}

/** The nodes whose output can arrive at `name`, and `input` if the flow's can. */
export function feedersOf(graph: FlowGraph, name: string): string[] {
  const standsInFor: Edges = (at) => graph.nodes.flatMap((node) => (node.exhausted?.includes(at) ? node.name : []));
  const entries = reach([name], standsInFor);
  const leadsHere = (targets: string[]): boolean => targets.some((target) => entries.has(target));
  return [
    ...(graph.start.includes(name) ? [INPUT] : []),
    ...graph.nodes.flatMap((node) => (exitsOf(node).some(leadsHere) ? node.name : [])),
  ];
}

export function pathsIn(wiring: Wiring): string[] {
  return typeof wiring === 'string' ? [wiring] : Object.values(wiring).flatMap(pathsIn);
}

export function splitPath(path: string): { root: string; steps: string[] } {
  const [root = '', ...steps] = path.split('.');
  return { root, steps };
}
