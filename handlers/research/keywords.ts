const COMMON = new Set(
  [
    'a about an and are as at be by can did do does for from had has have how i in is it its many me much of on or so',
    'tell than that the their there these they this to was were what when where which who why will with you',
  ].flatMap((line) => line.split(' ')),
);

/** The words of a text that say what it is about, in lower case. */
export function wordsOf(text: string): string[] {
  const words = text.normalize('NFKC').match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return [...new Set(words.map((word) => word.toLowerCase()))].filter((word) => !COMMON.has(word));
}

/** The same without the commonest English endings, so that "tides" finds "tide". */
export function keywordsOf(text: string): Set<string> {
  return new Set(wordsOf(text).map((word) => word.replace(/(?<=.{3})(ing|ed|es|e|(?<!s)s)$/, '')));
}

export function sharedKeywords(keywords: Set<string>, text: string): string[] {
  return [...keywordsOf(text)].filter((keyword) => keywords.has(keyword));
}
