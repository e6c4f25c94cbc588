import { createHash } from 'node:crypto';

/** Seeded choices. Each depends on its label alone, and so not on the order in which a busy system asks for them. */
export interface Dice {
  /** From `min` to `max`, both included. */
  int(label: string, min: number, max: number): number;
  pick<T>(label: string, choices: readonly T[]): T;
  shuffle<T>(label: string, items: readonly T[]): T[];
}

export function createDice(seed: number): Dice {
  const roll = (label: string): number => createHash('sha256').update(`${seed} ${label}`).digest().readUInt32BE();
  return {
    int: (label, min, max) => min + (roll(label) % (max - min + 1)),
    pick: (label, choices) => {
      const choice = choices[roll(label) % choices.length];
      if (choice === undefined) throw new Error(`There is nothing to pick for ${label}`);
      return choice;
    },
    shuffle: (label, items) =>
      items
        .map((item, index) => ({ item, rank: roll(`${label} ${index}`) }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
