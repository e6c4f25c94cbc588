/** The records of one kind that a transaction has touched. It finds out by itself which of them have changed. */
export class IdentityMap<Item extends { readonly id: string }> {
  readonly #entries = new Map<string, { item: Item; stored: string | undefined }>();
  readonly #removed = new Set<string>();

  get(id: string): Item | undefined {
    return this.#entries.get(id)?.item;
  }

  /** Whether the database need not be asked. */
  knows(id: string): boolean {
    return this.#entries.has(id) || this.#removed.has(id);
  }

  values(): Item[] {
    return Array.from(this.#entries.values(), ({ item }) => item);
  }

  /** Takes in what was read. What the transaction already holds is newer, and stays. */
  loaded(items: readonly Item[]): void {
    for (const item of items) {
      if (!this.knows(item.id)) this.#entries.set(item.id, { item, stored: JSON.stringify(item) });
    }
  }

  add(item: Item): void {
    this.#entries.set(item.id, { item, stored: undefined });
  }

  remove(id: string): void {
    if (this.#entries.get(id)?.stored !== undefined) this.#removed.add(id);
    this.#entries.delete(id);
  }

  added(): Item[] {
    return [...this.#entries.values()].flatMap(({ item, stored }) => (stored === undefined ? [item] : []));
  }

  changed(): Item[] {
    return [...this.#entries.values()].flatMap(({ item, stored }) =>
      stored === undefined || stored === JSON.stringify(item) ? [] : [item],
    );
  }

  removed(): string[] {
    return [...this.#removed];
  }
}
