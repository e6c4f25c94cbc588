import type { Place } from '../problems.js';
import type { Wiring } from './definition.js';
import {
  backEdges,
  type Edges,
  edgesOf,
  exitsOf,
  type FlowGraph,
  type FlowNode,
  feedersOf,
  INPUT,
  ITEM,
  nodeOf,
  pathsIn,
  reach,
  splitPath,
  upstreamOf,
} from './graph.js';

/** Reports unknown and unreachable nodes, loops without a limit, and values that cannot be there when they are read. */
export function checkGraph(graph: FlowGraph, place: Place): void {
  const names = graph.nodes.map(({ name }) => name);
  const edges = edgesOf(graph);
  const checkTargets = (targets: string[], at: Place): void => {
    for (const name of targets)
      if (!names.includes(name)) at.report(`There is no node ${JSON.stringify(name)}. There are: ${names.join(', ')}`);
  };
  if (graph.start.length === 0)
    place.at(names.length > 0 ? 'start' : 'nodes').report('A flow needs a node to start at');
  checkTargets(graph.start, place.at('start'));

  const reached = reach(graph.start, edges);
  const exits = [graph.start, ...graph.nodes.flatMap((node) => [...exitsOf(node), node.exhausted ?? []])];
  const fansOut = exits.some((targets) => targets.length > 1);
  for (const node of graph.nodes) {
    const at = place.at('nodes', node.name);
    checkTargets(exitsOf(node).flat(), at.at(node.route ? 'route' : 'next'));
    checkTargets(node.exhausted ?? [], at.at('exhausted'));
    if (node.exhausted && node.maxHops === null) at.at('exhausted').report('This needs `maxHops`');
    if (node.onError === 'skip' && node.route && !node.route.otherwise)
      at.at('route').report('A skipped call has no value to route by. Add `otherwise`');
    if (reached.has(node.name)) checkReads(graph, node, fansOut, at);
    else at.report('No edge leads here. Name it in a `next` or a `route`, or remove it');
  }

  checkPaths(graph.result, [INPUT, ...names], place.at('result'));
  const ends = graph.nodes.filter((node) => exitsOf(node).some((targets) => targets.length === 0));
  if (graph.result === null && fansOut && ends.length > 1)
    place
      .at('result')
      .report(`Several branches end (${ends.map(({ name }) => name).join(', ')}). Say what the output is`);

  // A node whose hops are used passes control on for ever, so only its `exhausted` edges can keep a loop going.
  const unlimited: Edges = (name) => {
    const node = nodeOf(graph, name);
    return node?.maxHops ? (node.exhausted ?? []) : edges(name);
  };
  for (const [from, to] of backEdges(names, unlimited))
    place.at('nodes', from).report(`The loop back to ${to} may never end. Give one of its nodes \`maxHops\``);
}

function checkReads(graph: FlowGraph, node: FlowNode, fansOut: boolean, at: Place): void {
  const edges = edgesOf(graph);
  const earlier = [INPUT, ...graph.nodes.flatMap(({ name }) => (reach(edges(name), edges).has(node.name) ? name : []))];
  checkPaths(node.input, node.map === null ? earlier : [...earlier, ITEM], at.at('input'));
  checkPaths(node.map, earlier, at.at('map'));
  checkPaths(node.route?.on ?? null, [...earlier, node.name], at.at('route', 'on'));

  const upstream = upstreamOf(graph, node.name);
  const merged = feedersOf(graph, node.name).filter((name) => upstream.has(name));
  if (fansOut && merged.length > 1 && node.input === null && node.map === null)
    at.at('input').report(`Branches meet here (${merged.join(', ')}). Say how their outputs make up the input`);
}

function checkPaths(wiring: Wiring | null, roots: string[], at: Place): void {
  for (const path of wiring === null ? [] : pathsIn(wiring)) {
    if (!roots.includes(splitPath(path).root))
      at.report(`${JSON.stringify(path)} has no value here. A path can start with: ${[...new Set(roots)].join(', ')}`);
  }
}
