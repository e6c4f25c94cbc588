import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { describeWith } from '../support/services.js';
import { descendantsOf, fixtureProject, killLeftovers, runtree, start, survivorsOf } from './processes.js';

describeWith(['temporal', 'redis'], 'runtree run, with no dev running', () => {
  afterEach(killLeftovers);

  it('shares the services that it starts with commands that overlap it, and leaves no process', async () => {
    const place = { cwd: fixtureProject() };
    const host = start(place, 'run', 'clerk', 'call desk_pay {"amount":5}');
    const awaitId = await host.sees(/runs answer (\S+)/);
    const family = descendantsOf(host.child.pid);
    expect(family).not.toEqual([]);
    const guest = start(place, 'run', 'clerk', 'call desk_wait {"file":"go"}');
    await host.sees(/The handler waits for go/);

    expect((await runtree(place, 'runs', 'answer', awaitId, '--approve')).code).toBe(0);
    await host.sees(/Waiting for other runtree commands/);
    writeFileSync(join(place.cwd, 'go'), '');

    expect(await guest.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('{"attempt":1}') });
    const { code, stdout } = await host.ended;
    expect(code).toBe(0);
    expect(stdout).toContain('{"paid":5}');
    expect(stdout).not.toContain('The handler');
    expect(survivorsOf(family)).toEqual([]);
    expect(existsSync(join(place.cwd, '.runtree', 'temporal.db'))).toBe(true);
  });
});
