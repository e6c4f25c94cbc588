import type { ReactNode } from 'react';
import { useAction } from '../api/use-action.js';
import { Composer } from '../ui/composer.js';
import { isRecord } from '../ui/format.js';
import { ignoreDoubleClick } from '../ui/ignore-double-click.js';
import { Problem } from '../ui/states.js';
import { Markdown } from '../values/markdown.js';
import type { AnswerProps } from './answer-props.js';

export function Question({ args, send }: AnswerProps): ReactNode {
  const { busy, error, perform } = useAction();
  const { question, choices } = isRecord(args) ? args : { question: '', choices: [] };
  const options = Array.isArray(choices) ? [...new Set(choices.map(String))] : [];
  return (
    <>
      <Markdown text={String(question)} />
      {options.length === 0 ? (
        <Composer label="Your answer" button="Answer" send={(answer) => send({ answer })} />
      ) : (
        <div className="row wrap answers" onClickCapture={ignoreDoubleClick}>
          {options.map((answer) => (
            <button key={answer} type="button" disabled={busy} onClick={() => perform(() => send({ answer }))}>
              {answer}
            </button>
          ))}
        </div>
      )}
      <Problem error={error} />
    </>
  );
}
