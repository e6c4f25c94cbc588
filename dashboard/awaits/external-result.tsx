import type { ReactNode } from 'react';
import { Composer } from '../ui/composer.js';
import { JsonView } from '../values/json-view.js';
import { parseJson } from '../values/parse-json.js';
import type { AnswerProps } from './answer-props.js';

export function ExternalResult({ args, send }: AnswerProps): ReactNode {
  return (
    <>
      <JsonView value={args} />
      <Composer
        label="The result, as JSON"
        button="Supply"
        send={async (text) => send({ result: parseJson(text, 'Result') })}
      />
    </>
  );
}
