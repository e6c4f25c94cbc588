import type { Answer, Json } from 'runtree/client';

/** What each kind of answer form is given. */
export interface AnswerProps {
  /** The call's whole arguments. */
  args: Json;
  send(answer: Answer): Promise<unknown>;
}
