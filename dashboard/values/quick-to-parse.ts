const MAX_LENGTH = 30_000;
/** As much as one block of 1,500 marks, such as a table of 200 rows and 5 columns. */
const MAX_WORK = 1_500 ** 2;
const MARKS = /[*_~`[\]<>|\n]/g;
/** A line inside 20 or more lists and quotes. */
const DEEPLY_NESTED = /^[ \t]*(?:(?:>|[-+*][ \t]|\d+[.)][ \t])[ \t]*){20}/m;
/** A table of 30 or more columns, whose short rows would all be filled up with cells. */
const WIDE_TABLE = /(?:\|[ \t]*:?-+:?[ \t]*){30}/;

/**
 * Whether Markdown can be parsed without freezing the page. The parser's time grows with the square of the marks in a
 * block, and with the depth of nesting: 30,000 contrived characters take it over 20 seconds.
 */
export function isQuickToParse(text: string): boolean {
  if (text.length > MAX_LENGTH || DEEPLY_NESTED.test(text) || WIDE_TABLE.test(text)) return false;
  const blocks = text.replace(/\r\n?/g, '\n').split('\n\n');
  return blocks.reduce((work, block) => work + (block.match(MARKS)?.length ?? 0) ** 2, 0) <= MAX_WORK;
}
