import fc from 'fast-check';
import { expect, it } from 'vitest';
import { chunkDocument } from '../../runtime/memory/chunk.js';
import { splitText } from '../../runtime/memory/split-text.js';

const chunk = (text: string, format = 'markdown') => chunkDocument({ text, format, chunkSize: 200 });

it('cuts Markdown at its headings, but not at those in code', async () => {
  const code = '```sh\n# a comment\n```';
  const text = `---\ntitle: "Guide"\n---\nIntro\n\n# One\n## C# ##\n${code}\n\nTwo\n===\nText\n\n---\n#hashtag`;
  const { title, chunks } = await chunk(text);
  expect(title).toBe('Guide');
  expect(chunks.map(({ heading }) => heading)).toEqual([null, 'One > C#', 'Two']);
  expect(chunks[1]).toMatchObject({
    text: `# One\n## C# ##\n${code}`,
    searched: expect.stringMatching(/^Guide > One/),
  });
});

it('finds the title in front matter whose lines end in spaces', async () => {
  const text = '--- \ntitle: Policy \n--- \n# Refunds\nFive days';
  expect((await chunkDocument({ text, format: 'markdown', chunkSize: 200 })).title).toBe('Policy');
});

it('reads the headings of HTML, and none in plain text', async () => {
  const page = await chunk('<h1>A</h1><p>One</p><script>no()</script><h2>B</h2><p>Two &amp; three', 'html');
  expect(page.chunks.map(({ heading, text }) => [heading, text])).toEqual([
    ['A', '# A\n\nOne'],
    ['A > B', '## B\n\nTwo & three'],
  ]);
  expect((await chunk('# A\nOne\n# B\nTwo', 'text')).chunks).toMatchObject([{ heading: null }]);
  expect((await chunk(' \n')).chunks).toEqual([]);
});

it('cuts between sentences, and repeats the end of one piece in the next', () => {
  const pieces = splitText(Array.from({ length: 60 }, (_, n) => `Fact ${n} holds.`).join(' '), 200);
  expect(pieces.length).toBeGreaterThan(4);
  for (const [at, piece] of pieces.entries()) {
    expect(piece).toMatch(/^Fact .*holds\.$/);
    if (at > 0) expect(pieces[at - 1].endsWith(piece.slice(0, piece.indexOf('.') + 1))).toBe(true);
  }
});

it('loses no character, keeps to the size, and splits no surrogate pair', () => {
  const gaps = fc.array(fc.constantFrom('', '', '', '', '', '', ' ', '. ', '\n', '\n\n', '。'), {
    size: 'large',
    maxLength: 600,
  });
  fc.assert(
    fc.property(gaps, fc.integer({ min: 200, max: 260 }), fc.boolean(), (between, size, spaced) => {
      const letters = between.map((_, at) => String.fromCodePoint((at % 7 ? 0x20000 : 0x4e00) + at));
      const pieces = splitText(letters.map((letter, at) => letter + (spaced ? between[at] : '')).join(''), size);
      expect(pieces.filter((piece) => piece.length > size || !piece.isWellFormed())).toEqual([]);
      expect([...new Set(pieces.join('').replace(/[\s.。]/g, ''))]).toEqual(letters);
    }),
  );
});
