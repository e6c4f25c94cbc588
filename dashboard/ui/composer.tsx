import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { useAction } from '../api/use-action.js';
import { Form } from './form.js';

interface Props {
  label: string;
  button?: string;
  optional?: boolean;
  send(text: string): Promise<unknown>;
}

function submitOnEnter(event: KeyboardEvent<HTMLTextAreaElement>): void {
  if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
  event.preventDefault();
  event.currentTarget.form?.requestSubmit();
}

/** A text box with a button. Enter sends, and Shift+Enter breaks the line. */
export function Composer({ label, button = 'Send', optional, send }: Props): ReactNode {
  const [text, setText] = useState('');
  const action = useAction();
  const submit = async (): Promise<void> => {
    await send(text);
    setText((current) => (current === text ? '' : current));
  };
  return (
    <Form className="composer" action={action} submit={submit}>
      <textarea
        rows={1}
        aria-label={label}
        placeholder={label}
        required={!optional}
        value={text}
        onChange={(event) => setText(event.target.value)}
        onKeyDown={submitOnEnter}
      />
      <button type="submit" disabled={action.busy}>
        {button}
      </button>
    </Form>
  );
}
