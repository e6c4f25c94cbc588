import { type ReactNode, useState } from 'react';
import { useAction } from '../api/use-action.js';
import { Form } from '../ui/form.js';
import { isRecord } from '../ui/format.js';
import { ignoreDoubleClick } from '../ui/ignore-double-click.js';
import { JsonView } from '../values/json-view.js';
import { parseJson } from '../values/parse-json.js';
import { spellOut } from '../values/spell-out.js';
import type { AnswerProps } from './answer-props.js';

const SUBMIT = { review: 'Approve', edit: 'Approve with edits', deny: 'Deny the call' };

export function Approval({ args, send }: AnswerProps): ReactNode {
  const [mode, setMode] = useState<keyof typeof SUBMIT>('review');
  const [edited, setEdited] = useState(() => spellOut(JSON.stringify(args, null, 2)));
  const [reason, setReason] = useState('');
  const action = useAction();

  const submit = async (): Promise<unknown> => {
    if (mode === 'review') return send({ approved: true });
    if (mode === 'deny') return send({ approved: false, reason: reason || undefined });
    const changed = parseJson(edited, 'Arguments');
    if (!isRecord(changed)) throw new Error('Arguments: expected a JSON object.');
    return send({ approved: true, args: changed });
  };
  const switchTo = (next: typeof mode, label: string): ReactNode => (
    <button type="button" onClick={() => setMode(next)}>
      {label}
    </button>
  );

  return (
    <Form className="stack" action={action} submit={submit}>
      {mode === 'edit' ? (
        <textarea
          className="code"
          aria-label="Arguments"
          rows={8}
          value={edited}
          onChange={(e) => setEdited(e.target.value)}
        />
      ) : (
        <JsonView value={args} />
      )}
      {mode === 'deny' && (
        <label className="field">
          Reason, which the run is told (optional)
          <input value={reason} onChange={(event) => setReason(event.target.value)} />
        </label>
      )}
      <div className="row answers" onClickCapture={ignoreDoubleClick}>
        <button type="submit" className={mode === 'deny' ? 'danger' : 'primary'} disabled={action.busy}>
          {SUBMIT[mode]}
        </button>
        {mode === 'review' ? switchTo('edit', 'Edit') : switchTo('review', 'Back')}
        {mode === 'review' && switchTo('deny', 'Deny')}
      </div>
    </Form>
  );
}
