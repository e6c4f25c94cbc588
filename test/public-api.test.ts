import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { agent } from 'runtree/dsl';
import { scriptedModel } from 'runtree/testing';
import { expect, it, onTestFinished } from 'vitest';
import { createProgram } from '../cli/program.js';
import { errorCodes } from '../contracts/errors.js';
import { runEventSchema } from '../contracts/events.js';
import { startServer } from '../server/index.js';
import { memoryEnv, openForTest } from './support/harness.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** The values and types that a built declaration file exports. */
function exportsOf(file) {
  const text = readFileSync(file, 'utf8');
  const listed = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, names]) =>
    names.split(',').flatMap((name) => /\w+\s*$/.exec(name)?.[0].trim() ?? []),
  );
  const declared = [...text.matchAll(/^export (?:declare )?(?:function|const|class|interface|type) (\w+)/gm)].map(
    ([, name]) => name,
  );
  const passedOn = [...text.matchAll(/^export \* from ['"](.+)\.js['"]/gm)].flatMap(([, path]) =>
    exportsOf(join(dirname(file), `${path}.d.ts`)),
  );
  return [...listed, ...declared, ...passedOn];
}

function commandsOf(command, path) {
  const name = `${path} ${command.name()}`;
  return [
    name,
    ...command.options.map(({ long }) => `${name} ${long}`),
    ...command.commands.flatMap((child) => commandsOf(child, name)),
  ];
}

// A line of the snapshot may never be removed: users' programs depend on it. Add new ones with `npm test -- public-api -u`.
it('keeps every export, operation, route, command, event and error code', async () => {
  const service = await openForTest(
    { design: [agent('a', { instructions: 'Serve.' })], models: { default: scriptedModel([]) } },
    memoryEnv(),
  );
  const server = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'dev' });
  onTestFinished(() => server.close());
  const { paths } = await (await fetch(`${server.url}/openapi.json`)).json();
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const lines = [
    ...Object.entries(exports).flatMap(([entry, { types }]) =>
      types ? exportsOf(join(root, types)).map((name) => `export ${join('runtree', entry)} ${name}`) : [],
    ),
    ...Object.entries(service.as({ tenant: 'default' })).flatMap(([group, operations]) =>
      Object.keys(operations).map((name) => `operation ${group}.${name}`),
    ),
    ...Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `route ${path} ${method.toUpperCase()}`),
    ),
    ...commandsOf(createProgram(), 'command'),
    ...runEventSchema.options.flatMap(({ shape }) =>
      Object.keys(shape.data.shape).map((field) => `event ${shape.type.value} ${field}`),
    ),
    ...Object.keys(errorCodes).map((code) => `error ${code}`),
  ];
  await expect(`${[...new Set(lines)].sort().join('\n')}\n`).toMatchFileSnapshot('public-api.snapshot.txt');
});
