import { DBOS } from '@dbos-inc/dbos-sdk';
import { setting } from '../commands.js';
import { drive } from '../driver.js';
import { plainLoop } from '../plain-loop.js';
import { callModel } from '../plain-model.js';
import { readPage } from '../script.js';

const agent: (prompt: string) => Promise<string> = DBOS.registerWorkflow(
  (prompt: string) =>
    plainLoop(prompt, {
      callModel: (messages) => DBOS.runStep(() => callModel(messages), { name: 'callModel' }),
      readPage: (args) => DBOS.runStep(async () => readPage(args), { name: 'readPage' }),
      runChild: (message) => agent(message),
    }),
  { name: 'agent' },
);

DBOS.setConfig({
  name: 'bench',
  systemDatabaseUrl: setting('RUNTREE_DATABASE_URL'),
  enableOTLP: false,
  logLevel: 'error',
});
await DBOS.launch();

drive(async (prompt) => ({ answer: await agent(prompt) }));
