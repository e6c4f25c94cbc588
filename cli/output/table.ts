import { safeLine } from './safe-text.js';
import { notify, print, printJson } from './terminal.js';

/** How to get each column's cell from a row, by heading. */
export type Columns<Row> = Record<string, (row: Row) => string | number | null | undefined>;

export function formatTable<Row>(rows: Row[], columns: Columns<Row>): string {
  const headings = Object.keys(columns);
  const lines = [headings, ...rows.map((row) => Object.values(columns).map((cell) => safeLine(`${cell(row) ?? '-'}`)))];
  const widths = headings.map((_, at) => lines.reduce((width, cells) => Math.max(width, cells[at]?.length ?? 0), 0));
  const pad = (cells: string[]): string => cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return lines.map((cells) => pad(cells).trimEnd()).join('\n');
}

/** Prints the `name` rows of a page as a table, or with `json` the page as the API gives it. */
export function printPage<Name extends string, Row>(
  page: Record<NoInfer<Name>, Row[]> & { next?: string | null },
  name: Name,
  columns: Columns<Row>,
  { json }: { json?: boolean },
): void {
  if (json) printJson(page);
  else if (page[name].length === 0) notify(`No ${name}.`);
  else {
    print(formatTable(page[name], columns));
    if (page.next) notify(`There are more: add --cursor ${page.next}`);
  }
}
