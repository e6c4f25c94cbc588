import { brotliCompressSync, gzipSync } from 'node:zlib';
import { searxng, webFetchHandlers, webSearchHandlers } from 'runtree/toolsets';
import { describe, expect, it } from 'vitest';
import { htmlToText } from '../../../tools/built-in/html-text.js';
import { isPublicAddress, mayConnect } from '../../../tools/built-in/web/address-rules.js';
import { fetchSettingsSchema } from '../../../tools/built-in/web/fetch-toolset.js';
import { pageFetcher } from '../../../tools/built-in/web/page-fetcher.js';
import { context, reply, serve } from './support.js';

const words = (text) => text.trim().split(/\s+/);

// These two only compute. Nothing connects to the addresses.
describe('the address rules', () => {
  it('take only global addresses for public', () => {
    const others = words(`0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 169.254.1.1 172.16.0.1 172.31.255.255
      192.0.0.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1 ::ffff:a00:1
      64:ff9b::a00:1 64:ff9b:1::1 2001::1 2001:db8::1 2002:7f00:1:: fc00::1 fd00::1 fe80::1%eth0 fec0::1 ff02::1 nonsense`);
    expect(others.filter(isPublicAddress)).toEqual([]);
    const global = words('1.2.3.4 172.32.0.1 100.128.0.1 2600::1 ::ffff:1.2.3.4 64:ff9b::102:304');
    expect(global.filter(isPublicAddress)).toEqual(global);
  });

  it.each([
    ['Wiki.Internal', 'wiki.internal', 80, '10.0.0.1', true],
    ['wiki.internal', 'evil.wiki.internal', 80, '10.0.0.1', false],
    ['wiki.internal:80', 'wiki.internal', 80, '10.0.0.1', true],
    ['wiki.internal:80', 'wiki.internal', 81, '10.0.0.1', false],
    ['10.1.0.0/16', 'any', 80, '::ffff:10.1.2.3', true],
    ['10.1.0.0/16', 'any', 80, '10.2.0.1', false],
    ['10.1.0.0/16', 'any', 80, 'fd00::1', false],
    ['::1', '::1', 80, '0:0:0:0:0:0:0:1', true],
    ['[::1]:81', '::1', 80, '::1', false],
  ])('with %s allowed, decide %s:%d at %s as %s', (entry, host, port, address, expected) => {
    const { allowPrivate } = fetchSettingsSchema.parse({ allowPrivate: [entry] });
    expect(mayConnect({ host, port, address }, allowPrivate)).toBe(expected);
  });

  it.each(['http://wiki', '*.internal', '10.0.0.0/33', ''])('refuse %j as an entry', (entry) => {
    expect(() => webFetchHandlers({ allowPrivate: [entry] })).toThrow('allowPrivate[0]');
  });
});

describe('fetch', () => {
  const fetcherFor = (site, options = {}) => {
    const { fetch } = webFetchHandlers({ allowPrivate: [site.host], ...options });
    return (path, args = {}) => fetch({ url: site.url + path, ...args }, context);
  };

  it('refuses a private address however it is spelt, and other schemes', async () => {
    const site = await serve({ '/': 'secret' });
    const { fetch } = webFetchHandlers();
    for (const host of ['127.0.0.1', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]'])
      await expect(fetch({ url: `http://${host}:${site.port}/` }, context)).rejects.toMatchObject({
        code: 'private_address',
      });
    await expect(fetch({ url: `ftp://${site.host}/` }, context)).rejects.toThrow('http or https');
    await expect(fetch({ url: `http://me:pw@${site.host}/` }, context)).rejects.toThrow('password');
    expect(site.asked).toEqual([]);
  });

  it('checks a name after its lookup, and connects to the address that it checked', async () => {
    const site = await serve({ '/': (request, response) => response.end(request.headers.host) });
    const lookups = [];
    const settings = fetchSettingsSchema.parse({ allowPrivate: ['allowed.test'], robots: false });
    const fetch = pageFetcher(settings, async (host) => {
      lookups.push(host);
      return [{ address: '127.0.0.1', family: 4 }];
    });
    await expect(fetch(`http://other.test:${site.port}/`, context.signal)).rejects.toMatchObject({
      code: 'private_address',
    });
    expect((await fetch(`http://allowed.test:${site.port}/`, context.signal)).text).toBe(`allowed.test:${site.port}`);
    expect([lookups, site.asked]).toEqual([['other.test', 'allowed.test'], ['/']]);
  });

  it('checks each redirect, also those of robots.txt, and counts them', async () => {
    const inner = await serve({ '/': 'secret' });
    const site = await serve({
      '/out': reply(302, { location: inner.url }),
      '/loop': reply(307, { location: '/loop' }),
      '/moved': reply(301, { location: 'page#top' }),
      '/page': '<title>T</title><nav>menu</nav><p>0123456789',
    });
    const fetch = fetcherFor(site, { maxRedirects: 2 });
    const page = { url: `${site.url}/page`, title: 'T', text: '2345', next: 6, truncated: false };
    expect(await fetch('/moved', { offset: 2, length: 4 })).toEqual(page);
    await expect(fetch('/out')).rejects.toMatchObject({ code: 'private_address' });
    await expect(fetch('/loop')).rejects.toMatchObject({ code: 'too_many_redirects' });
    expect(site.asked.filter((path) => path === '/loop')).toHaveLength(3);

    const sly = await serve({ '/robots.txt': reply(302, { location: inner.url }) });
    await expect(fetcherFor(sly)('/')).rejects.toMatchObject({ code: 'private_address' });
    expect(inner.asked).toEqual([]);
  });

  it('obeys robots.txt, which it asks for once', async () => {
    const site = await serve({
      '/robots.txt': '\ufeffUser-agent: runtree\r\nDisallow: /no\r\n\r\nUser-agent: *\r\nDisallow: /',
      '/yes': 'yes',
      '/no': 'no',
      '/via': reply(302, { location: '/no' }),
    });
    const fetch = fetcherFor(site);
    expect((await fetch('/yes')).text).toBe('yes');
    for (const path of ['/no', '/via']) await expect(fetch(path)).rejects.toMatchObject({ code: 'robots_disallowed' });
    expect(site.asked).toEqual(['/robots.txt', '/yes', '/via']);
    await expect(fetcherFor(site, { userAgent: 'other/1.0' })('/yes')).rejects.toThrow('forbids');
    expect((await fetcherFor(site, { robots: false })('/no')).text).toBe('no');

    const broken = await serve({ '/robots.txt': reply(503, {}), '/': 'page' });
    await expect(fetcherFor(broken)('/')).rejects.toThrow('503');
  });

  it('gives up on a robots.txt whose patterns would block the process', async () => {
    const rules = `Disallow: /${'*a'.repeat(500)}b\n`.repeat(400);
    const fetch = fetcherFor(await serve({ '/robots.txt': `User-agent: *\n${rules}`, '/a': 'short' }));
    await expect(fetch(`/${'a'.repeat(2_000)}`)).rejects.toThrow('too many patterns');
    expect((await fetch('/a')).text).toBe('short');
  });

  it('caps the size after decompression, and the time', async () => {
    const plain = { 'content-type': 'text/plain' };
    const site = await serve({
      '/bomb': reply(200, { ...plain, 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(20_000_000, 'é'))),
      '/br': reply(200, { ...plain, 'content-encoding': 'br' }, brotliCompressSync('small')),
      '/stall': (_request, response) => response.writeHead(200, plain).write('start'),
      '/silent': () => {},
    });
    const fetch = fetcherFor(site, { maxBytes: 1_001 });
    expect(await fetch('/bomb')).toMatchObject({ text: 'é'.repeat(500), truncated: true });
    expect(await fetch('/br')).toMatchObject({ text: 'small', truncated: false });
    for (const path of ['/stall', '/silent'])
      await expect(fetcherFor(site, { timeout: 100 })(path)).rejects.toMatchObject({ code: 'fetch_timeout' });
  });

  it.each([
    ['text/html; charset="ISO-8859-1"', Buffer.from('\x93caf\xe9\x94 \x80', 'latin1'), '“café” €'],
    ['text/html', Buffer.from('<meta charset=shift_jis>\x93\xfa\x96\x7b', 'latin1'), '日本'],
    ['text/html; charset=latin1', Buffer.from('\ufeffcafé', 'utf16le'), 'café'],
    ['text/html; charset=nonsense', Buffer.from('café'), 'café'],
    ['text/plain', Buffer.from('<b>caf\xe9</b>', 'latin1'), '<b>café</b>'],
    ['application/ld+json', Buffer.from('{"a":"<é>"}'), '{"a":"<é>"}'],
  ])('decodes %s', async (type, body, text) => {
    const site = await serve({ '/': reply(200, { 'content-type': type }, body) });
    expect((await fetcherFor(site)('/')).text).toBe(text);
  });

  it('tells the model of what a retry would not mend, and throws the rest', async () => {
    const site = await serve({ '/pdf': reply(200, { 'content-type': 'application/pdf' }), '/busy': reply(503, {}) });
    const fetch = fetcherFor(site);
    await expect(fetch('/pdf')).rejects.toMatchObject({ name: 'ToolError', code: 'not_text' });
    await expect(fetch('/gone')).rejects.toMatchObject({ name: 'ToolError', code: 'http_error' });
    await expect(fetch('/busy')).rejects.toMatchObject({ name: 'Error', message: expect.stringContaining('503') });
  });
});

describe('readable text', () => {
  it('is the main content, with its structure as Markdown', () => {
    const html = `<title>A &amp; B</title><style>p{}</style><p>Cookies?</p><main><header><h1>One <b>two</b></h1></header>
      <script>if (a < b) x()</script><p>caf&eacute;,\n  un<i>split</i><br>next<p hidden>no<aside>ad</aside>
      <ul><li><p>a</p><ol start=3><li>x<li>y</ol><li>b</ul><pre>if a:\n  b</pre>
      <table><tr><th>k<th>v<tr><td>1<td>2</table><svg><title>icon</title></svg></main>`;
    expect(htmlToText(html)).toEqual({
      title: 'A & B',
      text: '# One two\n\ncafé, unsplit\nnext\n\n- a\n  3. x\n  4. y\n- b\n\n```\nif a:\n  b\n```\n\nk | v\n1 | 2',
    });
  });

  it('is the body without its frame where no main part is marked', () => {
    const html = '<header>Logo</header><div role=navigation>Menu</div><form><p>Text</form><footer>Legal</footer>';
    expect(htmlToText(html)).toEqual({ title: null, text: 'Text' });
  });

  it.each([
    [
      '<table><tr><th><th>a<th>b<tr><td>x<td><td>yes<tr><td colspan=2>y<td>no</table>',
      ' | a | b\nx |  | yes\ny |  | no',
    ],
    ['<table><tr><td><div>a</div><td><p>b</p><td>c<tr><td>d<td>e</table>', 'a | b | c\nd | e'],
    ['<table><tr><td>Menu<td><h1>Layout</h1><p>One<p>Two</table>', 'Menu\n\n# Layout\n\nOne\n\nTwo'],
    ['<p>10<sup>6</sup> for <del>$9 </del>$8<s></s><sup> </sup>', '10^6 for ~~$9~~ $8'],
    ['<head><title/><script src="a.js"/></head><p>XHTML</p>', 'XHTML'],
    ['<h2><button>Refunds?</button></h2><div hidden=until-found>Yes<button>Copy</button></div>', '## Refunds?\n\nYes'],
    ['<section><header><h2>Fees</h2></header>None</section>', '## Fees\n\nNone'],
  ])('keeps the meaning of %s', (html, text) => {
    expect(htmlToText(html).text).toBe(text);
  });

  it('is refused for nesting that would block the process', () => {
    expect(() => htmlToText('<b>'.repeat(500_000))).toThrow('nests more than');
  });
});

describe('search', () => {
  const json = (value) => reply(200, { 'content-type': 'application/json' }, JSON.stringify(value));
  const ask = (backend, args = {}) => webSearchHandlers({ backend }).search({ query: 'a&b #c', ...args }, context);

  it('asks SearXNG under its path and login, and drops repeats', async () => {
    const results = [{ url: 'u1', title: 'One', content: 'first' }, { url: 'u1' }, {}, { url: 'u2' }, { url: 'u3' }];
    const site = await serve({
      '/sx/search': (request, response) =>
        (request.headers.authorization === `Basic ${btoa('me:p@')}` ? json({ results }) : reply(401, {}))(
          request,
          response,
        ),
    });
    expect((await ask(searxng(`http://me:p%40@${site.host}/sx/`), { limit: 2 })).results).toEqual([
      { url: 'u1', title: 'One', snippet: 'first' },
      { url: 'u2', title: 'u2', snippet: '' },
    ]);
    expect(site.asked).toEqual(['/sx/search?format=json&q=a%26b+%23c']);
  });

  it('names the cause when SearXNG gives nothing', async () => {
    const site = await serve({
      '/off/search': reply(403, {}),
      '/down/search': json({ results: [], unresponsive_engines: [['one', 'timeout']] }),
    });
    await expect(ask(searxng(`${site.url}/off`))).rejects.toThrow('settings.yml');
    await expect(ask(searxng(`${site.url}/down/search`))).rejects.toThrow('one: timeout');
    expect(() => searxng('localhost:8080')).toThrow('Expected a URL');
  });

  it('takes any function as its back end', async () => {
    const { results } = await ask(({ query, limit }, { tenant }) => [{ url: tenant, title: `${query} ${limit}` }]);
    expect(results).toEqual([{ url: 'default', title: 'a&b #c 8', snippet: '' }]);
  });
});
