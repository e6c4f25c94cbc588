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
  const run = (database, text) => database.query((db) => sql.raw(text).execute(db));

  async function throughProxy() {
    const proxy = await startTcpProxy(await createPostgresDatabase());
    const database = await openDatabase(proxy.url, '.');
    onTestFinished(async () => {
      await proxy.close();
      await database.close();
    });
    return { proxy, database };
  }

  it('is given up if it is silent to all, but not while it answers a new connection or an old one', async () => {
    const [silent, slow, crowded] = await Promise.all([throughProxy(), throughProxy(), throughProxy()]);
    await Promise.all([run(crowded.database, 'select 1'), run(crowded.database, 'select 1')]);
    silent.proxy.stall();
    crowded.proxy.stallNew();

    const givenUp = expect(run(silent.database, 'select 1')).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringContaining('has stopped answering'),
    });
    const naps = [slow, crowded].map(({ database }) => run(database, 'select pg_sleep(8), 1 as done'));
    const chatter = async () => {
      for (let count = 0; count < 8; count++) await run(crowded.database, 'select pg_sleep(1)');
    };
    const [outcomes] = await Promise.all([Promise.all(naps), givenUp, chatter()]);
    expect(outcomes).toMatchObject([{ rows: [{ done: 1 }] }, { rows: [{ done: 1 }] }]);

    silent.proxy.heal();
    expect((await run(silent.database, 'select 1 as one')).rows).toEqual([{ one: 1 }]);
  });
});
