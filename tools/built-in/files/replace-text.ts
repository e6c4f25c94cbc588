import { ToolError } from '../../../contracts/errors.js';
import { withLineFeeds } from './text-file.js';

/** The text with the line end that `sample` has first. It stays as it is if `sample` has none. */
export function withLineEndsOf(sample: string, text: string): string {
  const end = /\r\n?|\n/.exec(sample)?.[0];
  return end ? withLineFeeds(text).replaceAll('\n', end) : text;
}

/** Matches whatever the line ends are, as the model reads all as `\n`, and leaves those outside a match alone. */
export function replaceText(
  original: string,
  edit: { path: string; oldText: string; newText: string; all?: boolean },
): { text: string; replaced: number } {
  const wanted = withLineFeeds(edit.oldText);
  const between = withLineFeeds(original).split(wanted);
  const replaced = between.length - 1;
  if (replaced === 0) throw new ToolError(`${edit.path} does not hold oldText. Read it, and copy the text exactly.`);
  if (replaced > 1 && !edit.all)
    throw new ToolError(`${edit.path} holds oldText ${replaced} times. Add text around it, or set \`all\`.`);

  let at = 0;
  const take = (length: number): string => {
    const from = at;
    for (let taken = 0; taken < length; taken++) at += original.startsWith('\r\n', at) ? 2 : 1;
    return original.slice(from, at);
  };
  const usual = withLineEndsOf(original, edit.newText);
  const pieces = between.map(({ length }, index) =>
    index === replaced ? take(length) : take(length) + withLineEndsOf(take(wanted.length), usual),
  );
  return { text: pieces.join(''), replaced };
}
