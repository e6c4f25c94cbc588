import { type BlobRef, type EventOf, isBlobRef, type LiveCall, type LiveRun } from 'runtree/client';

type Turn = EventOf<'assistant_turn'>;
export type Parts = Exclude<Turn['data']['parts'], BlobRef>;

/** The node of a flow that a call stands for. */
export interface FlowNode {
  name: string;
  /** Which item of a map it is, from 1, among those of its step. */
  item?: { index: number; of: number };
  /** How often the flow has come to this node, this time included. */
  pass: number;
}

/** Which runs are flows, and which node each of their calls is. A node's name is only in its turn's parts. */
export class FlowNodes {
  /** The design's flows, for runs that have had no turn yet. */
  declared: ReadonlySet<string> = new Set();
  /** Turns whose parts are a blob. Their calls go by their tools' ids until `name` is given the parts. */
  readonly unread: { turn: Turn; blob: BlobRef }[] = [];
  readonly #nodes = new Map<string, Omit<FlowNode, 'pass'> & { steps: number[] }>();
  /** By run and node, the steps that called it once. A long map takes several steps, and is no loop. */
  readonly #steps = new Map<string, number[]>();

  isFlow({ turns, agent }: LiveRun): boolean {
    return turns[0] ? turns[0].model === 'flow' : this.declared.has(agent);
  }

  add(turn: Turn): void {
    const { model, parts, toolCalls } = turn.data;
    if (model !== 'flow' || toolCalls.length === 0) return;
    if (isBlobRef(parts)) this.unread.push({ turn, blob: parts });
    else this.name(turn, parts);
  }

  name({ runId, data }: Turn, parts: Parts): void {
    const calls = parts.filter((part) => part.type === 'tool-call');
    for (const [name, group] of Map.groupBy(calls, (call) => call.name)) {
      const steps = group.length > 1 ? [] : (this.#steps.get(`${runId} ${name}`) ?? []);
      if (group.length === 1) this.#steps.set(`${runId} ${name}`, steps);
      steps.push(data.step);
      for (const [index, { callId }] of group.entries()) {
        const item = group.length > 1 ? { index: index + 1, of: group.length } : undefined;
        this.#nodes.set(callId, { name, item, steps });
      }
    }
  }

  of(call: LiveCall | undefined): FlowNode | undefined {
    const node = call && this.#nodes.get(call.id);
    if (!node) return undefined;
    return { name: node.name, item: node.item, pass: node.steps.filter((step) => step <= call.step).length };
  }
}
