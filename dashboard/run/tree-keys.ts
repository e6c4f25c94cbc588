import type { Row } from './rows.js';

export type Move = { select: Row | undefined } | { open: boolean };

const PAGE_ROWS = 15;

/** What a key does in the tree, by the usual conventions for one. */
export function moveFor(key: string, rows: Row[], index: number): Move | undefined {
  const row = rows[index];
  const step = (by: number): Move => ({ select: rows[Math.min(Math.max(index + by, 0), rows.length - 1)] });
  switch (key) {
    case 'ArrowDown':
      return step(1);
    case 'ArrowUp':
      return step(-1);
    case 'PageDown':
      return step(PAGE_ROWS);
    case 'PageUp':
      return step(-PAGE_ROWS);
    case 'Home':
      return step(-rows.length);
    case 'End':
      return step(rows.length);
    case 'ArrowRight':
      return row?.open === false ? { open: true } : step(row?.open ? 1 : 0);
    case 'ArrowLeft':
      return row?.open ? { open: false } : { select: rows.find(({ id }) => id === row?.parentId) };
    default:
      return undefined;
  }
}
