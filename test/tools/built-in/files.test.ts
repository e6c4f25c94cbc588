import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileHandlers } from 'runtree/toolsets';
import { describe, expect, it } from 'vitest';
import { folderWith } from '../../example/audited-project.js';
import { context } from './support.js';

function filesIn(contents, options = {}) {
  const root = folderWith(contents);
  const handlers = Object.entries(fileHandlers({ root, ...options }));
  const tools = Object.fromEntries(handlers.map(([name, handle]) => [name, (args) => handle(args, context)]));
  return { ...tools, root, bytes: (path) => readFileSync(join(root, path)) };
}

describe('the root', () => {
  it('cannot be left by a path or a link, also towards what does not exist', async () => {
    const outside = folderWith({ secret: 'hidden' });
    const files = filesIn({ 'sub/a.txt': 'a' });
    const link = (target, name) => symlinkSync(target, join(files.root, name));
    link(outside, 'folder');
    link(join(outside, 'secret'), 'file');
    link(join(outside, 'new'), 'dangling');
    link('dangling', 'chained');
    link(join(outside, 'no/such'), 'dangling-folder');
    link('../..', 'sub/up');

    const escapes = ['..', '../x', 'sub/../../x', `${files.root}-twin/x`, join(outside, 'secret'), 'file', 'sub/up/x'];
    for (const path of [...escapes, 'folder/secret', 'folder/a/b', 'dangling', 'chained', 'dangling-folder/x']) {
      for (const tool of ['read', 'list', 'search', 'write', 'edit']) {
        const call = files[tool]({ path, pattern: 'h', content: 'x', oldText: 'hidden', newText: 'x' });
        await expect(call, `${tool} ${path}`).rejects.toMatchObject({ code: 'outside_root' });
      }
    }
    expect((await files.search({ pattern: 'hidden' })).matches).toEqual([]);
    expect((await files.list({ glob: 'secret' })).entries).toEqual([]);
    expect([readdirSync(outside), readFileSync(join(outside, 'secret'), 'utf8')]).toEqual([['secret'], 'hidden']);
  });

  it('may hold links of its own, which a write keeps, and names that start with dots', async () => {
    const files = filesIn({ '..a': 'dots' });
    symlinkSync('made/b.txt', join(files.root, 'link'));
    symlinkSync('loop', join(files.root, 'loop'));
    await files.write({ path: 'link', content: 'b' });
    expect([String(files.bytes('made/b.txt')), lstatSync(join(files.root, 'link')).isSymbolicLink()]).toEqual([
      'b',
      true,
    ]);
    expect((await files.read({ path: join(files.root, '..a') })).text).toBe('dots');
    await expect(files.read({ path: 'loop' })).rejects.toThrow('loop of links');
  });

  it('can be chosen for each call, and is never the working directory by accident', async () => {
    const { read } = fileHandlers({ root: ({ labels }) => labels.home });
    const home = folderWith({ a: 'mine' });
    expect((await read({ path: 'a' }, { ...context, labels: { home } })).text).toBe('mine');
    await expect(read({ path: 'package.json' }, context)).rejects.toThrow('No root folder');
    expect(() => fileHandlers({ root: undefined })).toThrow('root: Expected a folder');
  });
});

describe('read', () => {
  it('pages through a file without loss, and starts at a line', async () => {
    const text = `${'a😀'.repeat(50)}\nsecond\nthird`;
    const files = filesIn({ a: text.replaceAll('\n', '\r\n') });
    const pages = [];
    for (let offset = 0; offset !== null; offset = pages.at(-1).next)
      pages.push(await files.read({ path: 'a', offset, length: 8 }));
    expect(pages.map((page) => page.text.toWellFormed()).join('')).toBe(text);
    expect(await files.read({ path: 'a', line: 3 })).toEqual({ text: 'third', next: null });
    await expect(files.read({ path: 'a', line: 4 })).rejects.toThrow('ends at line 3');
  });

  it('says what is wrong with a path, without the place of the root', async () => {
    const files = filesIn({ 'sub/a': 'a', big: 'x'.repeat(11) }, { maxBytes: 10 });
    for (const [path, message] of [
      ['nothing', 'nothing does not exist.'],
      ['sub', 'sub is a folder. List it instead.'],
      ['sub/a/b', 'sub/a/b treats a file as a folder.'],
      ['big', 'big takes 11 bytes, and the limit is 10.'],
      ['a\0', 'A path cannot hold U+0000.'],
    ])
      await expect(files.read({ path })).rejects.toMatchObject({ name: 'ToolError', message });
  });

  it('refuses binary files and FIFOs, as do the other tools', async () => {
    const image = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
    const files = filesIn({ image, wide: Buffer.from('no mark', 'utf16le'), text: 'IHDR with one \0' });
    execFileSync('mkfifo', [join(files.root, 'pipe')]);
    for (const path of ['image', 'wide', 'pipe'])
      for (const tool of ['read', 'search', 'write', 'edit'])
        await expect(files[tool]({ path, pattern: 'a', content: '', oldText: 'a', newText: '' })).rejects.toMatchObject(
          {
            code: 'not_text',
          },
        );
    expect(await files.search({ pattern: 'IHDR' })).toMatchObject({ matches: [{ path: 'text' }], skipped: 3 });
  });

  it('warns of a legacy code page, which an edit then leaves alone', async () => {
    const old = Buffer.from('one\ncafé', 'latin1');
    const files = filesIn({ old });
    expect((await files.read({ path: 'old' })).warning).toMatch(/^Line 2 of old is not valid UTF-8/);
    await expect(files.edit({ path: 'old', oldText: 'one', newText: '1' })).rejects.toThrow('would damage it');
    expect(files.bytes('old')).toEqual(old);
  });
});

describe('list and search', () => {
  const tree = { 'a.md': 'One (1)\ntwo\n', 'b/c.md': 'ONE', 'b/d.txt': 'one', 'node_modules/e.md': 'one' };

  it('lists one folder, or by a glob all below it, in pages', async () => {
    const files = filesIn({ ...tree, ...Object.fromEntries([...Array(501).keys()].map((n) => [`many/${n}`, ''])) });
    const paths = async (args) => (await files.list(args)).entries.map(({ path }) => path);
    expect(await paths({})).toEqual(['a.md', 'b', 'many', 'node_modules']);
    expect(await paths({ glob: '*.md' })).toEqual(['a.md', 'b/c.md']);
    expect(await paths({ path: 'node_modules', glob: '*.md' })).toEqual(['node_modules/e.md']);
    const { next } = await files.list({ path: 'many' });
    expect(await files.list({ path: 'many', offset: next })).toEqual({
      entries: [{ path: 'many/99', type: 'file' }],
      next: null,
    });
  });

  it('finds text as it is, or by a regular expression', async () => {
    const files = filesIn({ ...tree, long: `${'x'.repeat(5_000)}needle${'x'.repeat(5_000)}` });
    const places = async (args) => (await files.search(args)).matches.map(({ path, line }) => `${path}:${line}`);
    expect(await places({ pattern: 'one' })).toEqual(['a.md:1', 'b/c.md:1', 'b/d.txt:1']);
    expect(await places({ pattern: 'one', caseSensitive: true })).toEqual(['b/d.txt:1']);
    expect(await places({ pattern: 'e (1' })).toEqual(['a.md:1']);
    expect(await places({ pattern: '^(one|two)$', regex: true, glob: '*.md' })).toEqual(['a.md:2', 'b/c.md:1']);
    expect(await files.search({ pattern: 'one', limit: 2 })).toMatchObject({ matches: [{}, {}], more: true });
    expect((await files.search({ pattern: 'needle' })).matches[0].text).toMatch(/^…x{100}needlex{1,200}…$/);
    await expect(files.search({ pattern: '(', regex: true })).rejects.toMatchObject({ name: 'ToolError' });
  });

  it('stops a pattern or a glob that would never end, while other calls go on', async () => {
    const files = filesIn({ a: `${'a'.repeat(60)}!`, ['a'.repeat(200)]: '' });
    const slow = [files.search({ pattern: '^(a+)+$', regex: true }), files.list({ glob: `${'*a'.repeat(20)}*b` })];
    const codes = Promise.all(slow.map((call) => call.catch(({ code }) => code)));
    expect(await Promise.race([codes, files.read({ path: 'a', length: 2 })])).toMatchObject({ text: 'aa' });
    expect(await codes).toEqual(['pattern_too_slow', 'pattern_too_slow']);
  });
});

describe('write and edit', () => {
  const saved = {
    'UTF-8': (text) => Buffer.from(text),
    'marked UTF-8 with CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'UTF-16LE with CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'UTF-16BE with CR': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r')}`, 'utf16le').swap16(),
  };

  it.each(Object.entries(saved))('keep a file in %s, and its mode', async (_name, save) => {
    const files = filesIn({ a: save('é\ntwo\nthree\n') });
    chmodSync(join(files.root, 'a'), 0o775);
    await files.edit({ path: 'a', oldText: 'two\nthree', newText: '$&\n😀\n3' });
    expect(files.bytes('a')).toEqual(save('é\n$&\n😀\n3\n'));
    await files.write({ path: 'a', content: 'new\n' });
    expect(files.bytes('a')).toEqual(save('new\n'));
    expect([statSync(join(files.root, 'a')).mode & 0o777, readdirSync(files.root)]).toEqual([0o775, ['a']]);
  });

  it('edit only what is meant, and leave mixed line ends as they are', async () => {
    const files = filesIn({ a: 'x\r\ny\nx\n' });
    await expect(files.edit({ path: 'a', oldText: 'x', newText: 'z' })).rejects.toThrow('2 times');
    await expect(files.edit({ path: 'a', oldText: 'q', newText: 'z' })).rejects.toThrow('does not hold');
    expect(await files.edit({ path: 'a', oldText: 'x\n', newText: 'z\n', all: true })).toEqual({ replaced: 2 });
    expect(String(files.bytes('a'))).toBe('z\r\ny\nz\n');
  });

  it('lose none of the edits that one turn makes at once, and show readers whole files', async () => {
    const letters = [...'abcdefgh'];
    const files = filesIn({ a: `${letters.join('')}${'.'.repeat(1_000_000)}` });
    let editing = true;
    const edits = Promise.all(
      letters.map((oldText) => files.edit({ path: 'a', oldText, newText: oldText.toUpperCase() })),
    );
    edits.finally(() => {
      editing = false;
    });
    const sizes = new Set();
    while (editing)
      sizes.add(await new Promise((next) => setImmediate(() => next(statSync(join(files.root, 'a')).size))));
    expect([String(files.bytes('a')).slice(0, 8), [...sizes]]).toEqual(['ABCDEFGH', [1_000_008]]);
  });
});
