import type { ReactNode } from 'react';
import type { Action } from '../api/use-action.js';
import { Problem } from './states.js';

interface Props {
  action: Action;
  submit(): Promise<unknown>;
  className?: string;
  children: ReactNode;
}

/** Submits once at a time, and says why that failed. */
export function Form({ action, submit, className, children }: Props): ReactNode {
  return (
    <form
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.busy) void action.perform(submit);
      }}
    >
      {children}
      <Problem error={action.error} />
    </form>
  );
}
