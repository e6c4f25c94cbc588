import type { ReactNode } from 'react';
import { client } from '../api/connection.js';
import { useAction } from '../api/use-action.js';
import { navigate, runLink } from '../shell/route.js';
import { Composer } from '../ui/composer.js';
import { Form } from '../ui/form.js';

/** Starts a fork, and opens it. A flow takes no message. */
export function ForkForm({ runId, step, flow }: { runId: string; step: number; flow: boolean }): ReactNode {
  const action = useAction();
  const fork = async (message?: string): Promise<void> => {
    const { id } = await client.runs.fork(runId, { step, message: message || undefined });
    navigate(runLink(id));
  };
  if (!flow) return <Composer label="A message for the fork (optional)" button="Start the fork" optional send={fork} />;
  return (
    <Form className="row wrap" action={action} submit={fork}>
      <span className="muted grow">A new run makes this step's calls again, and goes on from there.</span>
      <button type="submit" disabled={action.busy}>
        Start the fork
      </button>
    </Form>
  );
}
