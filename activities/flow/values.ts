import type { Json } from '../../contracts/json.js';
import type { Wiring } from '../../dsl/flow/definition.js';
import { INPUT, ITEM, splitPath } from '../../dsl/flow/graph.js';
import type { ModelClaim } from '../model-claim.js';
import { type PastTurn, readInput, readTurn } from '../read-turns.js';
import { fieldOf } from '../tool-values.js';
import type { Span } from './position.js';

/** Reads the values that a flow's paths name from its log, each at most once in a step. */
export class FlowValues {
  readonly #turns = new Map<number, Promise<PastTurn | undefined>>();
  readonly #outputs = new Map<Span, Json | undefined>();
  #input: Promise<Json> | undefined;

  constructor(private readonly claim: ModelClaim) {}

  turn(turn: number): Promise<PastTurn | undefined> {
    const read = this.#turns.get(turn) ?? this.claim.read((sql) => readTurn(sql, this.claim.run, turn));
    this.#turns.set(turn, read);
    return read;
  }

  /** Undefined where a node has not run or was skipped, or lacks the field. An object leaves such a field out. */
  async resolve(wiring: Wiring, finished: Span[], item?: Json): Promise<Json | undefined> {
    if (typeof wiring === 'string') {
      const { root, steps } = splitPath(wiring);
      return steps.reduce(fieldOf, root === ITEM ? item : await this.#root(root, finished));
    }
    if (Array.isArray(wiring)) {
      const age = (path: string): number => finished.findIndex(({ node }) => node === splitPath(path).root);
      for (const path of wiring.toSorted((a, b) => age(b) - age(a))) {
        const value = await this.resolve(path, finished, item);
        if (value !== undefined) return value;
      }
      return undefined;
    }
    const fields: [string, Json][] = [];
    for (const [field, inner] of Object.entries(wiring)) {
      const value = await this.resolve(inner, finished, item);
      if (value !== undefined) fields.push([field, value]);
    }
    return Object.fromEntries(fields);
  }

  async #root(root: string, finished: Span[]): Promise<Json | undefined> {
    if (root === INPUT) {
      this.#input ??= this.claim.read((sql) => readInput(sql, this.claim.run));
      return this.#input;
    }
    const span = finished.find(({ node }) => node === root);
    if (span && !this.#outputs.has(span)) this.#outputs.set(span, await this.#output(span));
    return span && this.#outputs.get(span);
  }

  async #output({ node, fromTurn, toTurn, isMap }: Span): Promise<Json | undefined> {
    const results: Json[] = [];
    for (let turn = fromTurn; turn <= toTurn; turn++) {
      for (const { name, result } of (await this.turn(turn))?.calls ?? [])
        if (name === node && result !== undefined) results.push(result);
    }
    return isMap ? results : results[0];
  }
}
