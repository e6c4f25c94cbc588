import { createHash } from 'node:crypto';
import pg from 'pg';

export interface Statement {
  text: string;
  values: unknown[];
}

export interface Outcome {
  /** The server's tag, such as `COMMIT`. */
  command: string;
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
 * both processes. The server runs them in order, and skips those after a failure. Outside a transaction they form one.
 */
export function runBatch(client: pg.PoolClient, prepared: Prepared, statements: Statement[]): Promise<Outcome[]> {
  return new Promise((resolve, reject) => {
    const batch: Batch = new Batch(prepared, statements, (error) => (error ? reject(error) : resolve(batch.outcomes)));
    client.query(batch);
  });
}

/** The driver hands the server's messages to these methods, as it does for its cursors. */
class Batch implements pg.Submittable {
  readonly outcomes: Outcome[] = [];
  #rows: unknown[] = [];
  #described: Column[] = [];

  constructor(
    private readonly prepared: Prepared,
    private readonly statements: Statement[],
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
        // A batch that failed may have left it prepared.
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

  handleCommandComplete({ text: command }: { text: string }): void {
    if (!this.prepared.has(this.#current)) this.prepared.set(this.#current, this.#described);
    this.outcomes.push({ command, rows: this.#rows });
    this.#rows = [];
    this.#described = [];
  }

  handleError(error: Error): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }

  get #current(): string {
    return this.statements[this.outcomes.length]?.text ?? '';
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
