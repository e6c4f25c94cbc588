import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it("has the design's types, and compiles for a browser, without Node's", () => {
  const { status, stdout } = spawnSync('npx', ['tsc', '-p', 'test/client/types'], {
    encoding: 'utf8',
    shell: process.platform === 'win32',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
