import { expect, it } from 'vitest';
import { gist } from '../../dashboard/ui/format.js';
import { isQuickToParse } from '../../dashboard/values/quick-to-parse.js';
import { spellOut } from '../../dashboard/values/spell-out.js';

it.each([
  ['prose', 'Some **bold** words and a [link](https://example.invalid).\n\n'.repeat(400)],
  ['tables', `| a | b | c |\n|---|---|---|\n${'| `x` | 2 | 3 |\n'.repeat(200)}`],
  ['code', `\`\`\`ts\n${'const first_item = items[0];\n'.repeat(300)}\`\`\``],
])('parses long %s as Markdown', (_, text) => {
  expect(isQuickToParse(text)).toBe(true);
});

it.each([
  ['unmatched emphasis', '*a_ '.repeat(7_000)],
  ['unmatched brackets', ']'.repeat(20_000)],
  ['nested lists and quotes', '- > 1. '.repeat(100)],
  ['a wide table of short rows', `${'|a'.repeat(200)}\n${'|-'.repeat(200)}\n${'a\n'.repeat(900)}`],
  ['sheer length', 'word '.repeat(7_000)],
])('does not let %s freeze the page', (_, text) => {
  expect(isQuickToParse(text)).toBe(false);
});

it('spells out what would be hidden from an approver, and keeps the value', () => {
  const args = { to: 'a\u200bb\u202e\u00ad\u{e0041}', note: '👩\u200d💻 é' };
  const shown = spellOut(JSON.stringify(args));
  expect(shown).toBe('{"to":"a\\u200bb\\u202e\\u00ad\\udb40\\udc41","note":"👩\u200d💻 é"}');
  expect(JSON.parse(shown)).toEqual(args);
});

it('sums up any list, also one that holds the shape of a blob reference', () => {
  expect(gist([{ type: 'text', text: 'Hello' }])).toBe('Hello');
  expect(gist([1, 2])).toBe('[1,2]');
  expect(gist([{ text: { $blob: 1 } }])).toBe('[{"text":{"$blob":1}}]');
});
