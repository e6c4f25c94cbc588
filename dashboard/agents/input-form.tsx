import { type ChangeEvent, type ReactNode, useId, useState } from 'react';
import type { AgentInfo, Json } from 'runtree/client';
import { useAction } from '../api/use-action.js';
import { Form } from '../ui/form.js';
import { type Field, fieldsOf, inputOf } from './schema-fields.js';

interface Props {
  schema: AgentInfo['input'];
  button: string;
  send(input: Json): Promise<unknown>;
}

/** A form made from an agent's input schema. */
export function InputForm({ schema, button, send }: Props): ReactNode {
  const fields = fieldsOf(schema);
  const [texts, setTexts] = useState<ReadonlyMap<string, string>>(new Map());
  const action = useAction();
  return (
    <Form className="stack" action={action} submit={async () => send(inputOf(fields, texts))}>
      {fields.map((field) => (
        <Control
          key={field.label}
          field={field}
          value={texts.get(field.label) ?? field.initial}
          set={(text) => setTexts(new Map(texts).set(field.label, text))}
        />
      ))}
      <div className="row answers">
        <button type="submit" className="primary" disabled={action.busy}>
          {button}
        </button>
      </div>
    </Form>
  );
}

function Control({ field, value, set }: { field: Field; value: string; set(text: string): void }): ReactNode {
  const { kind, label, required, description, choices } = field;
  const id = useId();
  const named = { id, 'aria-describedby': description && `${id}-hint` };
  const onChange = ({ target }: ChangeEvent<HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement>): void =>
    set(target.value);
  const bound = { ...named, value, required, onChange };
  return (
    <div className="field" data-kind={kind}>
      {kind === 'boolean' && (
        <input {...named} type="checkbox" checked={value === 'true'} onChange={(e) => set(String(e.target.checked))} />
      )}
      <label htmlFor={id}>
        {label}
        {!required && kind !== 'boolean' && <span className="muted"> (optional)</span>}
      </label>
      {kind === 'text' && <textarea {...bound} rows={1} />}
      {kind === 'json' && <textarea {...bound} className="code" rows={3} placeholder="JSON" />}
      {(kind === 'number' || kind === 'integer') && (
        <input {...bound} type="number" step={kind === 'integer' ? 1 : 'any'} />
      )}
      {kind === 'choice' && (
        <select {...bound}>
          <option value="">Not set</option>
          {choices.map((choice) => (
            <option key={String(choice)} value={JSON.stringify(choice)}>
              {String(choice)}
            </option>
          ))}
        </select>
      )}
      {description && (
        <span id={`${id}-hint`} className="muted">
          {description}
        </span>
      )}
    </div>
  );
}
