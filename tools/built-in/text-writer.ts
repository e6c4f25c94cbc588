/** Collects text, and writes breaks, cell borders and Markdown markers only once some text follows them. */
export class TextWriter {
  private readonly parts: string[] = [];
  private breaks = 0;
  private marker = '';
  private gap = '';
  private opening = '';
  /** Of the table row being written: the borders before the next text, and how many columns the open cell takes. */
  private row = { borders: 0, span: 0, hasText: false };

  lineBreaks(count: number): void {
    // A paragraph inside a list item stays on the item's line.
    if (this.marker === '') this.breaks = Math.max(this.breaks, count);
  }

  startLine(marker: string, breaks: number): void {
    this.breaks = Math.max(this.breaks, breaks);
    this.marker = marker;
  }

  endLine(breaks: number): void {
    this.startLine('', breaks);
  }

  breakRow(): void {
    this.lineBreaks(1);
    this.row = { borders: 0, span: 0, hasText: false };
  }

  /** An empty cell keeps its border, or those after it would read as another column's. */
  startCell(span: number): void {
    this.row.borders += this.row.span;
    this.row.span = span;
  }

  startMark(opening: string): void {
    this.opening = opening;
  }

  endMark(closing: string): void {
    if (this.opening === '' && this.parts.length > 0) this.parts.push(closing);
    this.opening = '';
  }

  write(text: string): void {
    const borders = this.marker === '' ? ' | '.repeat(this.row.borders) : '';
    const staysInRow = borders !== '' && this.row.hasText;
    if (this.parts.length > 0 && !staysInRow) this.parts.push(this.breaks > 0 ? '\n'.repeat(this.breaks) : this.gap);
    this.parts.push(borders, this.marker, this.opening, text);
    this.breaks = this.row.borders = 0;
    this.marker = this.gap = this.opening = '';
    this.row.hasText = true;
  }

  words(text: string): void {
    const spaced = text.replace(/\s+/g, ' ');
    const trimmed = spaced.trim();
    if (spaced.startsWith(' ')) this.gap = ' ';
    if (trimmed !== '') this.write(trimmed);
    if (spaced.endsWith(' ')) this.gap = ' ';
  }

  toString(): string {
    return this.parts.join('');
  }
}
