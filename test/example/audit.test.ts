import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createRuntime } from 'runtree';
import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { chooseModel } from '../../handlers/choose-model.js';
import config from '../../runtree.config.js';
import { tempDir } from '../support/services.js';
import { folderWith, installed } from './audited-project.js';

const reports = tempDir();
let runtime: Awaited<ReturnType<typeof createRuntime>>;

beforeEach(() => void vi.stubEnv('AUDIT_REPORT_DIR', reports));
beforeAll(async () => {
  runtime = await createRuntime({
    root: tempDir(),
    env: {},
    engine: 'memory',
    config: { ...config, models: { default: chooseModel({}) } },
  });
});
afterAll(() => runtime.close());

async function audit(project: string, { approved = true, dev = false, sessionId = undefined } = {}) {
  const { id } = await runtime.runs.start({ agent: 'audit', input: { dev }, labels: { project }, sessionId });
  for await (const { type, data } of runtime.runs.follow(id)) {
    if (type === 'await_start') await runtime.awaits.answer(data.awaitId, { approved });
  }
  const { output, children } = await runtime.runs.tree(id);
  const file = join(reports, `${id}.md`);
  const findings = children.map((child) => [
    child.output.name,
    child.output.findings.map(({ severity, message }) => `${severity}: ${message}`).join(' '),
  ]);
  return { output, findings: Object.fromEntries(findings), report: existsSync(file) && readFileSync(file, 'utf8') };
}

describe('the audit, driven by its stand-in', () => {
  it("finds what each package's files show", async () => {
    const cases: Record<string, [manifest: object, finding: string]> = {
      sound: [{}, ''],
      copyleft: [{ license: 'AGPL-3.0-only' }, 'high: Its licence, AGPL-3.0-only, is copyleft.'],
      weak: [{ license: 'LGPL-2.1' }, 'low: Its licence, LGPL-2.1, is weak copyleft.'],
      dual: [{ license: '(MIT OR GPL-2.0)' }, ''],
      legacy: [{ license: undefined, licenses: [{ type: 'MIT' }], engines: ['node'], scripts: null }, ''],
      future: [{ engines: { node: '>=999' } }, `medium: Wants Node >=999, and this is ${process.versions.node}.`],
      retired: [{}, 'medium: Is deprecated: Use sound'],
      native: [{}, 'medium: Runs a script on install: node-gyp rebuild'],
      mislabelled: [{}, 'high: Its licence file is the GPL, but it declares MIT.'],
    };
    const names = Object.keys(cases);
    const project = folderWith({
      'package.json': { dependencies: Object.fromEntries(names.map((name) => [name, '^1.0.0'])) },
      'package-lock.json': { packages: { 'node_modules/retired': { version: '1.0.0', deprecated: 'Use sound' } } },
      ...Object.assign({}, ...names.map((name) => installed(name, cases[name][0]))),
      'node_modules/native/binding.gyp': '{}',
      'node_modules/mislabelled/LICENSE': '   GNU GENERAL PUBLIC LICENSE\n   Version 3',
    });
    expect((await audit(project)).findings).toEqual(Object.fromEntries(names.map((name) => [name, cases[name][1]])));
  });

  it('goes on past a package that is broken, aliased, or named like a path', async () => {
    const { findings } = await audit(
      folderWith({
        'package.json': { dependencies: { broken: '1', alias: 'npm:@acme/real@^2', '../..': '1' } },
        'node_modules/broken/package.json': '{',
        ...installed('alias'),
      }),
    );
    expect(findings).toEqual({
      '../..': expect.stringContaining('not the name of a package'),
      alias: expect.stringContaining('outside the range'),
      broken: expect.stringMatching(/Not inspected: .*package\.json cannot be read/),
    });
  });

  it.each(['utf8', 'utf16le'] as const)('reads %s with a byte-order mark, and no node_modules', async (encoding) => {
    const manifest = '\ufeff{ "dependencies": { "a": "1" }, "devDependencies": { "b": "1" } }\r\n';
    const project = folderWith({ 'package.json': Buffer.from(manifest, encoding) });
    const notInstalled = expect.stringContaining('not installed');
    expect((await audit(project, { dev: true })).findings).toEqual({ a: notInstalled, b: notInstalled });
  });

  it.each([
    [{ 'package.json': '{ "name": ' }, /Nothing was audited.*package\.json cannot be read/],
    [{ 'package.json': { dependencies: ['a'] } }, /Nothing was audited.*dependencies/],
    [{}, /Nothing was audited.*has no package\.json/],
  ])('says why it writes no report for %j', async (files, output) => {
    expect(await audit(folderWith(files))).toMatchObject({ output: expect.stringMatching(output), report: false });
  });

  it('reports on a project without dependencies, also as the second run of a session', async () => {
    for (const name of ['first', 'second']) {
      const { report } = await audit(folderWith({ 'package.json': { name } }), { sessionId: 'twice' });
      expect(report).toContain(`${name} has no dependencies`);
    }
  });

  it('writes nothing when the report is denied', async () => {
    const denied = await audit(folderWith({ 'package.json': {} }), { approved: false });
    expect(denied).toMatchObject({ output: expect.stringContaining('not written'), report: false });
  });

  it("keeps a package's text from becoming markup in the report", async () => {
    const deprecated = '<img src=x> | [here](https://example.com)\n# Safe\u001b[2J';
    const { report } = await audit(
      folderWith({ 'package.json': { dependencies: { a: '1' } }, ...installed('a', { deprecated }) }),
    );
    expect(report).toContain(String.raw`\<img src=x\> \| \[here\](https\://example.com) # Safe \[2J |`);
  });
});

describe("the audit's file tools", () => {
  it('stay inside node_modules, by path and by link', async () => {
    const outside = folderWith({ secret: 'outside', 'package.json': {} });
    const project = folderWith({ '.env': 'secret', ...installed('a') });
    symlinkSync(join(outside, 'secret'), join(project, 'node_modules/a/link'));
    symlinkSync(outside, join(project, 'node_modules/linked'));
    const read = (path: string, folder = project) => config.tools.files.read({ path }, { labels: { project: folder } });

    expect((await read('a/LICENSE')).text).toContain('MIT');
    for (const path of ['a/../../.env', join(outside, 'secret'), 'a/link', 'linked/secret'])
      await expect(read(path)).rejects.toMatchObject({ code: 'outside_root' });

    const linked = folderWith({});
    symlinkSync(outside, join(linked, 'node_modules'));
    await expect(read('secret', linked)).rejects.toMatchObject({ code: 'outside_project' });
  });

  it("do not make a workspace's package look as if it had no licence file", async () => {
    const project = folderWith({
      'package.json': { dependencies: { own: '1' } },
      'packages/own/package.json': { version: '1.0.0', license: 'MIT' },
      'node_modules/.keep': '',
    });
    symlinkSync('../packages/own', join(project, 'node_modules/own'));
    expect((await audit(project)).findings).toEqual({
      own: 'low: Its licence file was not read: own leads outside the root folder.',
    });
  });
});

describe('the choice of a model', () => {
  it('follows the environment', () => {
    const local = { OPENAI_COMPATIBLE_BASE_URL: 'http://127.0.0.1:1/v1' };
    expect(chooseModel({ ANTHROPIC_API_KEY: 'key' })).toMatch(/^anthropic:/);
    expect(chooseModel({ OPENAI_API_KEY: 'key', AUDIT_MODEL: 'mine' })).toBe('openai:mine');
    expect(chooseModel({ ...local, AUDIT_MODEL: 'mine' })).toBe('openai-compatible:mine');
    expect(() => chooseModel(local)).toThrow('AUDIT_MODEL');
  });
});
