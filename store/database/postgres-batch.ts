import { createHash } from 'node:crypto';
import pg from 'pg';

const PART_SIZE = 32 * 1024;
const OVERHEAD = 100;

export interface Statement {
  text: string;
  values: unknown[];
}

export interface Outcome {
  rows: unknown[];
}

interface Column {
  name: string;
  parse(text: string): unknown;
}

/** The statements that one connection has prepared, with the columns that each gives. */
export type Prepared = Map<string, Column[]>;

/**
 * Prepared statements that travel as one message and get one reply. The driver's own queries cost a reply each, in
 * both processes. The server runs them in order, and skips those after a failure. Outside a transaction, small ones form one.
 */
export async function runBatch(client: pg.PoolClient, prepared: Prepared, statements: Statement[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const part of partsOf(statements)) {
    await new Promise<void>((resolve, reject) => {
      client.query(new Batch(prepared, part, outcomes, (error) => (error ? reject(error) : resolve())));
    });
  }
  return outcomes;
}

/**
 * The server's timeout for an idle transaction stops once it has read a part's first statement. So the rest must fit a
 * socket's buffer, or a process that froze while it sent them would keep its lock.
 */
function partsOf(statements: Statement[]): Statement[][] {
  const parts: Statement[][] = [];
  let room = 0;
  for (const statement of statements) {
    room -= statement.values.reduce<number>((sum, value) => sum + (toParameter(value)?.length ?? 0), OVERHEAD);
    if (room >= 0) parts.at(-1)?.push(statement);
    else {
      parts.push([statement]);
      room = PART_SIZE;
    }
  }
  return parts;
}

/** The driver hands the server's messages to these methods, as it does for its cursors. */
class Batch implements pg.Submittable {
  #done = 0;
  #rows: unknown[] = [];
  #described: Column[] = [];

  constructor(
    private readonly prepared: Prepared,
    private readonly statements: Statement[],
    private readonly outcomes: Outcome[],
    /** The driver wraps it in its timeout. */
    public callback: (error?: Error) => void,
  ) {}

  submit(connection: pg.Connection): void {
    const parsed = new Set<string>();
    connection.stream.cork();
    for (const { text, values } of this.statements) {
      const name = nameOf(text);
      const isNew = !this.prepared.has(text) && !parsed.has(text);
      if (isNew) {
        parsed.add(text);
        // It may be left from before a failure.
        connection.close({ type: 'S', name }, true);
        connection.parse({ name, text, types: [] }, true);
      }
      connection.bind({ statement: name, values: values.map(toParameter) }, true);
      if (isNew) connection.describe({ type: 'P' }, true);
      connection.execute(null, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    this.#described = fields.map(({ name, dataTypeID }) => ({ name, parse: pg.types.getTypeParser(dataTypeID) }));
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const row: Record<string, unknown> = {};
    for (const [index, { name, parse }] of (this.prepared.get(this.#current) ?? this.#described).entries()) {
      const text = fields[index] ?? null;
      row[name] = text === null ? null : parse(text);
    }
    this.#rows.push(row);
  }

  handleCommandComplete(): void {
    if (!this.prepared.has(this.#current)) this.prepared.set(this.#current, this.#described);
    this.outcomes.push({ rows: this.#rows });
    this.#done += 1;
    this.#rows = [];
    this.#described = [];
  }

  handleError(error: Error): void {
    // The cause may be a statement that a migration has outdated.
    this.prepared.clear();
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }

  get #current(): string {
    return this.statements[this.#done]?.text ?? '';
  }
}

function toParameter(value: unknown): Buffer | string | null {
  if (value === null || value === undefined) return null;
  return Buffer.isBuffer(value) ? value : String(value);
}

const names = new Map<string, string>();

/** The same in every process and version, which a connection pooler relies on. */
function nameOf(text: string): string {
  const name = names.get(text) ?? createHash('sha256').update(text).digest('hex').slice(0, 24);
  names.set(text, name);
  return name;
}
