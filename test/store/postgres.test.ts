import { sql } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { openDatabase } from '../../store/database/open-database.js';
import { createPostgresDatabase, describeWith } from '../support/services.js';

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
