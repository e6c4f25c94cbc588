import type { ReactNode } from 'react';
import type { ErrorInfo } from 'runtree/client';
import { JsonView } from './json-view.js';

export function ErrorNote({ error: { code, message, details } }: { error: ErrorInfo }): ReactNode {
  return (
    <div className="stack tight">
      <p className="problem">
        <code>{code}</code>: {message}
      </p>
      {details !== undefined && <JsonView value={details} />}
    </div>
  );
}
