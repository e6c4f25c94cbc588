import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { check } from '../../scripts/chaos/check/index.js';
import { lateResumes } from '../../scripts/chaos/check/resuming.js';
import type { Evidence } from '../../scripts/chaos/evidence.js';
import { runChaos } from '../../scripts/chaos/run-chaos.js';
import { describeWith } from '../support/services.js';
import { DOCTORED, partsOf } from './doctored.js';

// It takes under a minute where it has two cores to itself.
const LIMIT_MS = 600_000;

describeWith(['temporal', 'redis', 'postgres'], 'a short run through every fault', () => {
  let evidence: Evidence;
  beforeAll(async () => {
    const signal = AbortSignal.timeout(LIMIT_MS);
    ({ evidence } = await runChaos({ seed: 1, trees: 12, database: 'postgres', pace: 'quick', signal }));
  }, LIMIT_MS + 60_000);

  it('loses nothing', () => {
    expect(evidence.trees.length).toBeGreaterThanOrEqual(12);
    expect(check(evidence)).toEqual([]);
  });

  it('would notice a killed worker whose steps resumed late', () => {
    const doctored = structuredClone(evidence);
    const { call, fault } = partsOf(doctored);
    const kill = fault('kill-worker');
    const at = new Date(kill.at + 16_000).toISOString();
    doctored.faults = [kill];
    const { log } = doctored.trees.find(({ log }) => log.includes(call.start));
    Object.assign(call.start, { at: new Date(kill.at - 1_000).toISOString() });
    log.push({ ...call.start, type: 'attempt_failed', at, data: { ...call.start.data, code: 'worker_crashed' } });
    expect(lateResumes(doctored)).toContain("resuming: a killed worker's step took 16000 ms");
  });

  it.each(DOCTORED)('would not have passed with %s', (_what, doctor, complaint) => {
    const doctored = structuredClone(evidence);
    doctor(partsOf(doctored));
    expect(check(doctored)).toContainEqual(expect.stringMatching(complaint));
  });
});

it('has a checker that imports nothing of the product', () => {
  const folder = new URL('../../scripts/chaos/check/', import.meta.url);
  const imports = [...readdirSync(folder), '../evidence.ts'].flatMap(
    (file) => readFileSync(new URL(file, folder), 'utf8').match(/(?<=from ')[^']+/g) ?? [],
  );
  expect(new Set(imports.filter((from) => !/^\.\/[\w-]+\.js$/.test(from)))).toEqual(
    new Set(['../evidence.js', 'node:util']),
  );
});
