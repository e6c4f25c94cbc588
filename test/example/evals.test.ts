import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scriptedModel } from 'runtree/testing';
import { describe, expect, it } from 'vitest';
import { checkSuites, loadSuites } from '../../cli/eval/load-suites.js';
import { runSuite } from '../../cli/eval/run-suite.js';
import { designOf } from '../../codegen/load-project.js';
import { auditEvals } from '../../designs/evals/audit.js';
import { chooseModel } from '../../handlers/choose-model.js';
import { standInJudge } from '../../handlers/stand-in/judge.js';
import { standInTurn } from '../../handlers/stand-in/model.js';
import config from '../../runtree.config.js';
import { start } from '../cli/processes.js';
import { tempDir } from '../support/services.js';
import { copyOfExample, folderWith } from './audited-project.js';

const filesOf = (root) => readdirSync(root).filter((name) => name !== 'node_modules');

describe("the examples' eval suites", () => {
  it('pass offline under `runtree eval`, which leaves the project as it was', async () => {
    const cwd = copyOfExample();
    const before = filesOf(cwd);
    const { code, stdout, stderr } = await start({ cwd }, 'eval').ended;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(/^PASS audit: 4 of 4 .*stand-in.*^PASS research: 4 of 4 /ms);
    expect(filesOf(cwd)).toEqual(before);
  });

  it('fail the command when the research gives a wrong answer', async () => {
    const cwd = copyOfExample();
    const document = join(cwd, 'documents/tidal-power.md');
    writeFileSync(document, readFileSync(document, 'utf8').replace('1966', '1999'));
    const junit = join(tempDir(), 'new/evals.xml');
    const flags = ['--repeat', '2', '--threshold', '0.8', '--junit', junit];
    const { code, stdout } = await start({ cwd }, 'eval', 'research', ...flags).ended;
    expect(stdout).toMatch(/does not match \/1966.*^FAIL research: 6 of 8 runs passed \(75%\), threshold 80%/ms);
    expect([code, stdout.includes('audit')]).toEqual([1, false]);
    expect(readFileSync(junit, 'utf8')).toContain('<testsuite name="research" tests="8" failures="2"');
  });

  it('fail an audit that finds nothing, and one that claims a report it never wrote', async () => {
    const careless = scriptedModel((request) => {
      if (request.tools.includes('files_read'))
        return { json: { name: JSON.parse(request.input).name, version: null, license: null, findings: [] } };
      return request.turn === 4 ? 'The report is written.' : standInTurn(request);
    });
    const models = {
      default: { model: careless, price: { input: 0, output: 0 } },
      judge: chooseModel({}, standInJudge),
    };
    const [suite] = await checkSuites([{ definition: auditEvals, file: '' }], designOf(config.design, '.'), { models });
    const options = { root: '.', config: { ...config, models }, parallel: 4, signal: new AbortController().signal };
    const { scenarios } = await runSuite(suite, options);
    expect(scenarios.map(({ trials }) => trials[0].failures[0])).toEqual([
      expect.stringMatching(/^report\.write was called with .*outdated.* 0 times/),
      expect.stringMatching(/^files\.read was called .* 0 times/),
      expect.stringContaining('stand-in, not a language model, did not find "not written"'),
      undefined,
    ]);
  });
});

it('never passes for want of a suite', async () => {
  const withSuite = folderWith({ 'designs/a.ts': "export const a = { kind: 'evalSuite', name: 'a' };" });
  await expect(loadSuites(withSuite, config, ['b'])).rejects.toThrow('There is no suite b. There are: a.');
  await expect(loadSuites(folderWith({ 'designs/a.ts': '' }), config, [])).rejects.toThrow('evalSuite()');
});
