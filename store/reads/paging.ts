import { type IdKind, isId } from '../../contracts/ids.js';
import { invalidRequest } from '../../contracts/issues.js';

export interface Paging {
  cursor?: string;
  limit: number;
}

export function badCursor(): Error {
  return invalidRequest([{ path: 'cursor', message: 'Expected the `next` of an earlier page' }]);
}

/** Lists are ordered by a minted id, and the last id of a page is the cursor for the next. */
export function checkCursor(kind: IdKind, cursor: string): string {
  if (!isId(kind, cursor)) throw badCursor();
  return cursor;
}

/** Makes a page from a query that asked for one row more than the limit. */
export function toPage<Row>(
  rows: Row[],
  limit: number,
  idOf: (row: Row) => string,
): { rows: Row[]; next: string | null } {
  const last = rows[limit - 1];
  return { rows: rows.slice(0, limit), next: last !== undefined && rows.length > limit ? idOf(last) : null };
}
