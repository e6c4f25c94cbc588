import type { FlowGraph } from '../../dsl/flow/graph.js';

/** Mermaid reads `#35;` as a character, and nothing inside one as markup. */
function label(text: string): string {
  return `"${text.replace(/[^\p{L}\p{N} .,:_-]/gu, (character) => `#${character.codePointAt(0)};`)}"`;
}

/** A flow's graph as a Mermaid block, which GitHub and most editors draw. */
export function flowDiagram({ start, nodes }: FlowGraph): string {
  const idOf = (name: string): string => `n${nodes.findIndex((node) => node.name === name)}`;
  const edges = (from: string, targets: string[], arrow = '-->', text?: string): string[] =>
    (targets.length > 0 ? targets.map(idOf) : ['done']).map(
      (to) => `${from} ${arrow}${text === undefined ? '' : `|${label(text)}|`} ${to}`,
    );
  const lines = nodes.flatMap(({ name, use, map, next, route, maxHops, exhausted }) => {
    const id = idOf(name);
    const text = [`${name}: ${use}`, map && `for each of ${map}`, maxHops && `up to ${maxHops} times`].filter(Boolean);
    return [
      map === null ? `${id}[${label(text.join(', '))}]` : `${id}[[${label(text.join(', '))}]]`,
      ...(route
        ? Object.entries(route.to).flatMap(([value, targets]) => edges(id, targets, '-->', `${route.on}: ${value}`))
        : edges(id, next)),
      ...(route?.otherwise ? edges(id, route.otherwise, '-->', 'otherwise') : []),
      ...(exhausted ? edges(id, exhausted, '-.->', 'exhausted') : []),
    ];
  });
  const body = ['begin([input])', ...edges('begin', start), ...lines, 'done([output])'];
  return ['```mermaid', 'flowchart TD', ...body.map((line) => `  ${line}`), '```'].join('\n');
}
