import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join, relative } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startFirstThatWorks } from '../../../runtime/services/executable.js';
import { downloadTemporal } from '../../../runtime/services/temporal-download.js';
import { tempDir } from '../../support/services.js';
import { bareMachine } from './processes.js';

const PLATFORM = `${process.platform}-${process.arch}`;

const start = async (file: string) => ({ said: execFileSync(file, { encoding: 'utf8', stdio: 'pipe' }).trim() });

const demo = (sha256 = {}, download?) => ({
  name: 'Demo',
  commands: ['demo-a', 'demo-b'],
  wheel: { name: 'demo', version: '1.0', executable: 'demo-server', sha256 },
  download,
  remedy: 'Install Demo.',
});

function pack(files: Record<string, string>) {
  const dir = tempDir();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(join(dir, path, '..'), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  return dir;
}

function hasPip() {
  try {
    execFileSync('python3', ['-c', 'import pip'], { stdio: 'ignore' });
    return true;
  } catch {
    return process.env.CI === 'true';
  }
}

describe('finding an executable', () => {
  it('takes the first on PATH that works, and says which', async () => {
    const env = bareMachine({ 'demo-a': 'exit 1', 'demo-b': 'echo b' });
    const notices = [];
    const started = await startFirstThatWorks(demo(), start, env, (message) => notices.push(message));
    expect(started).toEqual({ said: 'b', source: 'path' });
    expect(notices).toEqual([`Demo started from ${join(env.PATH, 'demo-b')}`]);
  });

  it('ignores relative entries of PATH', async () => {
    const env = bareMachine({ 'demo-a': 'echo a' });
    env.PATH = ['', relative('.', env.PATH)].join(delimiter);
    await expect(startFirstThatWorks(demo(), start, env)).rejects.toThrow('PATH has no demo-a or demo-b');
  });

  it('gives every cause and the remedy when nothing works', async () => {
    const env = { ...bareMachine({ 'demo-a': 'echo too old >&2; exit 1' }), RUNTREE_DOWNLOAD: 'pip' };
    await expect(startFirstThatWorks(demo({ [PLATFORM]: '0' }), start, env)).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringMatching(/too old.*no Python with pip.*Install Demo\.$/s),
    });
  });

  it('refuses an unknown RUNTREE_DOWNLOAD', async () => {
    const env = { ...bareMachine(), RUNTREE_DOWNLOAD: 'no' };
    await expect(startFirstThatWorks(demo(), start, env)).rejects.toMatchObject({ code: 'invalid_config' });
  });

  it('falls back on the official download, unless that is switched off', async () => {
    const name = 'temporal';
    const archive = execFileSync('tar', ['-czf', '-', name], { cwd: pack({ [name]: '#!/bin/sh\necho official' }) });
    const asked = [];
    const site = createServer((request, response) => {
      asked.push(request.url);
      const release = { archiveUrl: `${origin}/archive`, fileToExtract: name };
      response.end(request.url === '/archive' ? archive : JSON.stringify(release));
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void site.close());
    const origin = `http://127.0.0.1:${site.address().port}`;
    const executable = demo({}, (scratch) => downloadTemporal('1.2.3', scratch, process.env, origin));

    const only = (RUNTREE_DOWNLOAD) => startFirstThatWorks(executable, start, { ...bareMachine(), RUNTREE_DOWNLOAD });
    await expect(only('pip')).rejects.toThrow(`there is none for ${PLATFORM}`);
    expect(asked).toEqual([]);
    expect(await only('all')).toEqual({ said: 'official', source: 'download' });
    expect(asked[0]).toMatch(/^\/cli\/v1\.2\.3\?platform=(linux|darwin)&arch=(amd|arm)64&format=tar\.gz$/);
  });
});

describe.runIf(hasPip())('fetching a wheel (needs python3 with pip)', () => {
  /** A real wheel, in a folder that pip takes for its only index. */
  function offer() {
    const cwd = pack({
      'demo/bin/demo-server': '#!/bin/sh\necho from the wheel',
      'demo-1.0.dist-info/METADATA': 'Metadata-Version: 2.1\nName: demo\nVersion: 1.0\n',
      'demo-1.0.dist-info/WHEEL': 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    });
    const index = tempDir();
    const wheel = join(index, 'demo-1.0-py3-none-any.whl');
    execFileSync('python3', ['-m', 'zipfile', '-c', wheel, ...readdirSync(cwd)], { cwd });
    const cache = tempDir();
    return {
      sha256: createHash('sha256').update(readFileSync(wheel)).digest('hex'),
      env: { ...process.env, PIP_NO_INDEX: '1', PIP_FIND_LINKS: index, XDG_CACHE_HOME: cache, RUNTREE_DOWNLOAD: 'pip' },
      cached: () => readdirSync(join(cache, 'runtree', `demo-1.0-${PLATFORM}`)),
    };
  }

  it('fills the cache from two starts at once, and uses the cache from then on', async () => {
    const { sha256, env, cached } = offer();
    const find = () => startFirstThatWorks(demo({ [PLATFORM]: sha256 }), start, env);
    expect(await Promise.all([find(), find()])).toEqual(Array(2).fill({ said: 'from the wheel', source: 'wheel' }));
    expect(cached()).toEqual(['demo-server']);
    expect(await find()).toEqual({ said: 'from the wheel', source: 'cache' });
  });

  it('discards a wheel whose hash is not the pinned one', async () => {
    const { sha256, env, cached } = offer();
    const starting = startFirstThatWorks(demo({ [PLATFORM]: 'f'.repeat(64) }), start, env);
    await expect(starting).rejects.toThrow(`its SHA-256 is ${sha256}`);
    expect(cached()).toEqual([]);
  });
});
