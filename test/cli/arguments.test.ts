import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { freePort, tempDir } from '../support/services.js';
import { checkout, fixtureProject, runtree } from './processes.js';

const nowhere = { cwd: tempDir() };
const STACK_FRAME = /^\s+at /m;

describe('the command line', () => {
  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
    expect(await runtree(nowhere, '--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  it('lists every command in its help, without loading a server, an engine or a database', async () => {
    const { code, stdout, stderr } = await runtree({ ...nowhere, env: { NODE_DEBUG: 'esm' } }, '--help');
    expect(code).toBe(0);
    for (const name of 'init gen diff dev run runs sessions schedules usage serve worker keys'.split(' ')) {
      expect(stdout).toMatch(new RegExp(`^  ${name} `, 'm'));
    }
    const loaded = new Set(stderr.match(/(?<=node_modules\/)[@\w-]+/g));
    expect([...loaded].sort()).toEqual(['commander', 'zod']);
  });

  it.each([
    [['frobnicate'], /unknown command/],
    [['run', 'clerk'], /missing required argument 'input'/],
    [['run', 'clerk', '@absent.txt'], /Cannot read absent\.txt/],
    [['serve', '--port', '70000'], /from 0 to 65535/],
    [['dev', '--host', '0.0.0.0'], /loopback only/],
    [['keys', 'create'], /--tenant/],
    [['runs', 'answer', 'await_1'], /--approve, --deny, --text or --result/],
    [['runs', 'answer', 'await_1', '--result', '{'], /--result is not JSON/],
    [['schedules', 'create', 'clerk', 'hi'], /--cron or --every/],
  ])('exits with 2 on %j', async (args, message) => {
    const { code, stdout, stderr } = await runtree(nowhere, ...args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(STACK_FRAME);
  });

  it('says what to do in a folder with no project', async () => {
    const { code, stderr } = await runtree(nowhere, 'run', 'clerk', 'hi');
    expect(code).toBe(1);
    expect(stderr).toContain('runtree init');
    expect(stderr).not.toMatch(STACK_FRAME);
  });

  it('names a server that it cannot reach', async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const { code, stderr } = await runtree({ ...nowhere, env: { RUNTREE_URL: url } }, 'runs', 'list');
    expect(code).toBe(1);
    expect(stderr).toContain(url);
    expect(stderr).not.toMatch(STACK_FRAME);
  });

  it('reads .env as Windows saves it, and lets the real environment win', async () => {
    const cwd = fixtureProject();
    writeFileSync(join(cwd, '.env'), '\ufeffRUNTREE_ENGINE=memory\r\nGREETING="Grüß dich"\r\n', 'utf16le');
    expect((await runtree({ cwd }, 'run', 'clerk', 'you')).stdout).toContain('\nGrüß dich, you\n');
    expect((await runtree({ cwd, env: { GREETING: 'Hi' } }, 'run', 'clerk', 'you')).stdout).toContain('\nHi, you\n');
  });
});
