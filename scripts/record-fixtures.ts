// Records what this version leaves behind into the next folder of test/fixtures/. See docs/reliability.md.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { jsonText } from '../codegen/emit/source-text.js';
import { designOf } from '../codegen/load-project.js';
import { manifestOf } from '../dsl/manifest.js';
import { startTemporal } from '../runtime/services/index.js';
import { dumpPostgres } from './fixtures/dump-postgres.js';
import { design } from './fixtures/project.js';
import { recordHistories } from './fixtures/record-histories.js';
import { recordStore } from './fixtures/record-store.js';
import { startPostgres } from './start-postgres.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FIXTURES = join(ROOT, 'test', 'fixtures');

// The servers end with this process.
setTimeout(() => {
  throw new Error('The recording took over ten minutes. Nothing was written');
}, 600_000).unref();

/** By path. A file whose name ends in `.gz` is compressed when it is written. */
const files = new Map<string, string | Buffer>();

const scratch = mkdtempSync(join(tmpdir(), 'runtree-fixtures-'));
const [temporal, postgres] = await Promise.all([startTemporal(), startPostgres({ fsync: false })]);
try {
  files.set('design.json', `${jsonText(manifestOf(designOf(design, ROOT)))}\n`);
  for (const [name, json] of await recordHistories(temporal.address)) files.set(`histories/${name}.json.gz`, json);

  const [live, copy] = [join(scratch, 'live.db'), join(scratch, 'copy.db')];
  const sqlite = await recordStore(temporal.address, `file:${live}`, () => {
    new Sqlite(live).prepare('vacuum into ?').run(copy);
    return readFileSync(copy);
  });
  files.set('sqlite.db.gz', sqlite.copy).set('sqlite.expected.json.gz', sqlite.expected);
  const dump = await recordStore(temporal.address, postgres.url, () => dumpPostgres(postgres.url));
  files.set('postgres.sql', dump.copy).set('postgres.expected.json.gz', dump.expected);
} finally {
  await Promise.all([temporal.stop(), postgres.stop()]);
  rmSync(scratch, { recursive: true, force: true });
}

for (const [name, content] of files) {
  const trace = [`@${hostname()}`, ROOT, scratch].find((text) => content.includes(text));
  if (trace) throw new Error(`${name} would hold ${trace}, which belongs to this machine. Nothing was written`);
}

const taken = existsSync(FIXTURES) ? readdirSync(FIXTURES).map(Number).filter(Number.isInteger) : [];
const folder = join(FIXTURES, String(Math.max(0, ...taken) + 1));
for (const [name, content] of files) {
  const file = join(folder, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, name.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content, { flag: 'wx' });
}
console.log(`Recorded ${files.size} files in ${folder}`);
