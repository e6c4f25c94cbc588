import { useState } from 'react';
import { refreshQueries } from './use-query.js';

export interface Action {
  busy: boolean;
  error: unknown;
  perform(work: () => Promise<unknown>): Promise<void>;
}

/** The state of something that a person asked for. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'perform'>>({ busy: false, error: undefined });
  const perform = async (work: () => Promise<unknown>): Promise<void> => {
    setState({ busy: true, error: undefined });
    try {
      await work();
      setState({ busy: false, error: undefined });
      refreshQueries();
    } catch (error) {
      setState({ busy: false, error });
    }
  };
  return { ...state, perform };
}
