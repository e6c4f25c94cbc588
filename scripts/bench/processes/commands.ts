export interface Command {
  id: number;
  name: string;
  args: unknown[];
}

export type Outcome = { id: number; value: unknown } | { id: number; error: string };

export type Commands = Record<string, (...args: never[]) => unknown>;

/** Lets the harness call these functions. Other names are left to the process's other listeners. */
export function obey(commands: Commands): void {
  process.on('message', async ({ id, name, args }: Command) => {
    const command = commands[name];
    if (!command) return;
    try {
      process.send?.({ id, value: await command(...(args as never[])) } satisfies Outcome);
    } catch (error) {
      process.send?.({ id, error: withCauses(error) } satisfies Outcome);
    }
  });
}

/** What the harness has put in this process's environment. */
export function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Start this process with \`npm run bench\`.`);
  return value;
}

function withCauses(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause ? `${error.message}: ${withCauses(error.cause)}` : error.message;
}
