/** Three significant digits, or all those of a whole part that has more. */
export function formatNumber(value: number | undefined): string {
  if (value === undefined || !Number.isFinite(value)) return '';
  return value.toLocaleString(
    'en',
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

export function markdownTable(headings: string[], rows: string[][]): string {
  const line = (fields: string[]): string => `| ${headings.map((_, index) => fields[index] ?? '').join(' | ')} |`;
  return [line(headings), `|${'---|'.repeat(headings.length)}`, ...rows.map(line)].join('\n');
}
