import { sql } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { openDatabase } from '../../store/database/open-database.js';
import { createPostgresDatabase, describeWith } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';

describeWith(['postgres'], 'prepared statements', () => {
  async function open() {
    const database = await openDatabase(await createPostgresDatabase(), '.');
    onTestFinished(() => database.close());
    const run = (text) => database.query((db) => sql.raw(text).execute(db));
    await run('create table things (name text)');
    return { run, transact: (work) => database.transaction({ key: 'k' }, work) };
  }

  it('that the server has lost make a transaction unavailable, with nothing written', async () => {
    const { run, transact } = await open();
    const add = () => transact((transaction) => sql`insert into things values ('a')`.execute(transaction.sql));
    await run('deallocate all');
    await expect(add()).rejects.toMatchObject({ code: 'unavailable' });
    await add();
    expect((await run('select name from things')).rows).toEqual([{ name: 'a' }]);
  });

  it("are prepared again after a column's type has changed", async () => {
    const { run, transact } = await open();
    const read = () => transact(({ select }) => select('select name from things', []));
    await run("insert into things values ('7')");
    expect(await read()).toEqual([{ name: '7' }]);
    await run('alter table things alter name type integer using name::integer');
    await expect(read()).rejects.toThrow('cached plan');
    expect(await read()).toEqual([{ name: 7 }]);
  });
});

describeWith(['postgres'], 'a server that does not answer', () => {
  it('is given up if it is silent to all, but waited for if only a statement is slow', async () => {
    const url = await createPostgresDatabase();
    const proxy = await startTcpProxy(url);
    const [direct, proxied] = [await openDatabase(url, '.'), await openDatabase(proxy.url, '.')];
    onTestFinished(() => Promise.all([direct.close(), proxied.close(), proxy.close()]).then(() => {}));
    const run = (database, text) => database.query((db) => sql.raw(text).execute(db));

    // It has been quiet for longer than the other when that is given up.
    const slow = run(direct, 'select pg_sleep(9), 1 as done');
    proxy.stall();
    await expect(run(proxied, 'select 1')).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringContaining('has stopped answering'),
    });
    proxy.heal();
    expect((await run(proxied, 'select 1 as one')).rows).toEqual([{ one: 1 }]);
    expect((await slow).rows).toMatchObject([{ done: 1 }]);
  });
});
