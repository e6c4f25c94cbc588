import type { AgentSpec, ToolSpec } from '../design.js';
import type { Place } from '../problems.js';
import { withoutFields } from '../schema/edit-schema.js';
import type { Wiring } from './definition.js';
import { exitsOf, type FlowGraph, type FlowNode, feedersOf, INPUT, ITEM, splitPath } from './graph.js';
import {
  ANYTHING,
  constantsIn,
  isOptionalAt,
  listOfValues,
  memberOf,
  misfits,
  objectOf,
  type ValueType,
  valueType,
} from './value-type.js';

type Target = AgentSpec | ToolSpec;

const TEXT = valueType({ type: 'string' });

/** Reports each edge of a flow whose value cannot be relied on to fit where it goes. */
export function checkEdges(flow: AgentSpec, graph: FlowGraph, place: Place): void {
  const targetOf = ({ use }: FlowNode): Target | undefined =>
    flow.offers.find(({ target }) => target.id === use)?.target;
  const roots = new Map([[INPUT, flow.input ? valueType(flow.input.view('stored')) : TEXT]]);
  for (const node of graph.nodes) {
    const output = outputOf(targetOf(node));
    roots.set(node.name, node.map === null ? output : listOfValues(output));
  }

  const rootOf = (root: string, item: ValueType): ValueType => (root === ITEM ? item : (roots.get(root) ?? ANYTHING));
  const mayBeMissing = (wiring: Wiring, item: ValueType = ANYTHING): boolean => {
    if (typeof wiring !== 'string') return Array.isArray(wiring) && wiring.every((path) => mayBeMissing(path, item));
    const { root, steps } = splitPath(wiring);
    return isOptionalAt(rootOf(root, item), steps);
  };
  const typeOf = (wiring: Wiring, at: Place, item: ValueType = ANYTHING): ValueType => {
    if (Array.isArray(wiring)) return wiring.flatMap((path) => typeOf(path, at, item));
    if (typeof wiring !== 'string') {
      const fields = Object.entries(wiring);
      return objectOf(
        fields.map(([field, inner]) => [field, typeOf(inner, at.at(field), item)]),
        fields.flatMap(([field, inner]) => (mayBeMissing(inner, item) ? field : [])),
      );
    }
    const { root, steps } = splitPath(wiring);
    const type = steps.reduce(memberOf, rootOf(root, item));
    if (type.length === 0) at.report(`${JSON.stringify(wiring)} is not in the schema of ${root}`);
    return type.length === 0 ? ANYTHING : type;
  };
  const checkFit = (wirings: Wiring[], wanted: ValueType, at: Place, item?: ValueType): void => {
    for (const wiring of wirings) {
      const source = typeof wiring === 'string' ? `The value of ${wiring}` : 'The value';
      for (const misfit of misfits(typeOf(wiring, at, item), wanted)) at.report(`${source} does not fit: ${misfit}`);
    }
  };

  for (const node of graph.nodes) {
    const at = place.at('nodes', node.name);
    const list = node.map === null ? undefined : typeOf(node.map, at.at('map'));
    const item = list && memberOf(list, '0');
    if (list && misfits(list, listOfValues(ANYTHING)).length > 0) at.at('map').report(`${node.map} is not a list`);
    const given = node.input ?? (list && ITEM);
    const wirings = given === undefined ? feedersOf(graph, node.name) : [given];
    checkFit(wirings, inputOf(targetOf(node)), at.at('input'), item?.length ? item : ANYTHING);
    if (node.route) checkRoute(node.route, constantsIn(typeOf(node.route.on, at.at('route', 'on'))), at.at('route'));
    if (node.route && !node.route.otherwise && mayBeMissing(node.route.on))
      at.at('route').report(`${node.route.on} may be missing. Add \`otherwise\``);
  }
  const ends = graph.nodes.flatMap((node) => (exitsOf(node).some((targets) => targets.length === 0) ? node.name : []));
  const wanted = flow.output ? valueType(flow.output.schema) : ANYTHING;
  checkFit(graph.result === null ? ends : [graph.result], wanted, place.at('result'));
}

/** Any value can be a message, as JSON text. */
function inputOf(target: Target | undefined): ValueType {
  if (target?.kind === 'tool') return valueType(withoutFields(target.args.schema, Object.keys(target.inject)));
  return target?.input ? valueType(target.input.schema) : ANYTHING;
}

function outputOf(target: Target | undefined): ValueType {
  if (!target) return ANYTHING;
  if (target.kind === 'tool') return valueType(withoutFields(target.returns.view('stored'), target.uiOnly));
  return target.output ? valueType(target.output.view('stored')) : TEXT;
}

function checkRoute(
  { on, to, otherwise }: NonNullable<FlowNode['route']>,
  values: string[] | undefined,
  at: Place,
): void {
  for (const key of Object.keys(to))
    if (values && !values.includes(key))
      at.at('to', key).report(`${on} is never this. It is one of: ${values.join(', ')}`);
  const open = values?.filter((value) => !Object.hasOwn(to, value));
  if (otherwise || open?.length === 0) return;
  at.report(`No way is given for ${open ? open.join(', ') : 'other values'} of ${on}. Add one, or \`otherwise\``);
}
