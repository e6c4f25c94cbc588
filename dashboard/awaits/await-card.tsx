import type { ReactNode } from 'react';
import type { Answer, Await } from 'runtree/client';
import { client } from '../api/connection.js';
import { useMay } from '../api/identity.js';
import { runLink } from '../shell/route.js';
import { formatAge, formatDuration } from '../ui/format.js';
import { Status } from '../ui/status.js';
import { useNow } from '../ui/use-now.js';
import { JsonField } from '../values/json-view.js';
import { Whole } from '../values/whole.js';
import { Approval } from './approval.js';
import { describeAwait } from './describe-await.js';
import { ExternalResult } from './external-result.js';
import { Question } from './question.js';

const FORMS = { approval: Approval, question: Question, external: ExternalResult };

/** Something that waits for a person, with the means to answer it. `linked` adds the way to its run. */
export function AwaitCard({ open, linked }: { open: Await; linked?: boolean }): ReactNode {
  const now = useNow(5_000);
  const mayAnswer = useMay('approve');
  const AnswerForm = FORMS[open.kind];
  const send = (answer: Answer): Promise<unknown> => client.awaits.answer(open.id, answer);
  return (
    <div className="await stack">
      <div className="row wrap">
        <b className="grow">
          <Status status="waiting">Needs {describeAwait(open)}</Status>
        </b>
        <span className="muted">
          {linked && (
            <>
              <a href={runLink(open.rootId, open.callId)}>{open.agent}</a>
              {' · '}
            </>
          )}
          {formatAge(open.createdAt, now)}
          {open.expiresAt && ` · expires in ${formatDuration(Date.parse(open.expiresAt) - now)}`}
        </span>
      </div>
      {mayAnswer ? (
        <Whole field={open.args}>{(args) => <AnswerForm args={args} send={send} />}</Whole>
      ) : (
        <>
          <JsonField field={open.args} />
          <p className="muted">Answering needs a key with the scope “approve”.</p>
        </>
      )}
    </div>
  );
}
